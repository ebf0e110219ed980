#!/usr/bin/env python3
"""Redo the experiments of Havas and Lian on their three presentations, as Markdown tables."""

import argparse

from simplify_run import CASES, measure

SKIPS = ["none", "flags", "timestamps-sorted", "timestamps-unsorted"]
MATCHERS = ["brute", "signature", "hash", "bloom3", "bloom4", "automaton --automata 2", "automaton --automata 1"]
# Without a cap, pairwise search takes minutes on the last elimination of r25.
FLAGS = {"j2-100": [], "f29-152": [], "r25": ["--max-length", "300000"]}
PAIRS = ["pairs searched", "pairs skipped", "pairs successful"]
FALSE = [f"false matches, {source}" for source in ("anchor", "signature", "fingerprint", "bloom filter")]


def table(ravel: str, title: str, settings: dict[str, list[str]], counts: list[str]) -> None:
    print("| case |", title, "|", " | ".join(counts), "| result | CPU ms |")
    print("|---" * (len(counts) + 4) + "|")
    for case, flags in FLAGS.items():
        for name, setting in settings.items():
            run = measure(ravel, CASES / f"{case}.pres", ["--stats", *flags, *setting])
            cells = [case, name, *(f"{run.counts()[count]:,}" for count in counts)]
            print("|", " | ".join([*cells, "/".join(map(str, run.size("after"))), f"{run.ms:,.0f}"]), "|", flush=True)
    print()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("ravel", metavar="RAVEL")
    ravel = parser.parse_args().ravel
    table(ravel, "skip", {skip: ["--skip", skip] for skip in SKIPS}, PAIRS)
    matchers = {matcher: ["--matcher", *matcher.split()] for matcher in MATCHERS}
    table(ravel, "matcher", matchers, ["pairs searched", "pairs successful", *FALSE, "automata built"])


if __name__ == "__main__":
    main()
