#!/usr/bin/env bash
# The search kernel on one thread beside memchr::memmem, and the reversible engines beside their twins.
# Uses the corpus that bench/find.py builds on its first run.
set -euo pipefail
cd "$(dirname "$0")/.."
corpus="${XDG_CACHE_HOME:-$HOME/.cache}/ravel/find"
[ -e "$corpus/ready" ] || bench/find.py - --only dna-6 >/dev/null
kernel=(cargo run --quiet --release --example kernel --)
"${kernel[@]}" "$corpus/english.txt" Shakespeare "of the same" "in the sense" milton the
"${kernel[@]}" "$corpus/dna.txt" GAATTC ATACTCTTCCAGCCAGGCAG
