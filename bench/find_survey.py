#!/usr/bin/env python3
"""Time `ravel find` on ordinary lists, compressed files and trees, each against the fastest peer for it.

usage: bench/find_survey.py RAVEL [--seed N] [--text FILE] [--only PREFIX...] [--json]

The seed draws the lists, their sizes and the data; --text replaces the English. Groups:
  lines-   whole process, all cores, against the faster of GNU grep (C locale) and ripgrep
  kernel-  every occurrence, one thread, against Hyperscan with its compile time
  packed-  compressed files, against the fastest pipe from igzip, bgzip, zstd or xz into ripgrep
  tree-    a source tree, against ripgrep
Needs Debian's libhyperscan-dev, isal, tabix, zstd and xz-utils. The corpus is that of find.py.
"""

import argparse
import os
import random
import re
import shlex
import signal
import statistics
import subprocess
import sys
import sysconfig
import tempfile
import time
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from find import CACHE, build_corpus, report, ripgrep

PATIENCE_S = 20
TEXT_BYTES = 80_000_000


@dataclass
class Workload:
    name: str
    ours: str
    peers: dict[str, str]


def write_inputs(folder: Path, rng: random.Random, source: bytes) -> None:
    def save(name: str, lines: list[str]) -> None:
        (folder / name).write_text("\n".join(lines) + "\n")

    def about(size: int) -> int:
        return round(size * rng.uniform(0.8, 1.25))

    def address() -> str:
        return f"10.{rng.randrange(8)}.{rng.randrange(256)}.{rng.randrange(256)}"

    def url() -> str:
        return f"/api/v2/{rng.choice(vocabulary[:40])}/{rng.randrange(20_000)}/details"

    (folder / "text").write_bytes(source * max(1, round(TEXT_BYTES / len(source))))
    counts = Counter(re.findall(rb"\b[a-z]{2,12}\b", source))
    vocabulary = sorted(word.decode() for word in counts if len(word) > 2)
    for name, size in {"10": 10, "100": 100, "1k": 1000, "10k": 10_000}.items():
        save(f"words-{name}", rng.sample(vocabulary, min(about(size), len(vocabulary))))
    save("stop-words", [word.decode() for word, _ in counts.most_common(about(150))])

    ids = [str(number) for number in rng.sample(range(2_000_000), 1_000_000)]
    save("id-lines", ids)
    save("ids", [str(number) for number in rng.sample(range(2_000_000), about(200_000))])
    save("bed", [f"chr{rng.randrange(1, 40)}\t{start}\t{int(start) + 150}" for start in ids])
    save("repeats", [f"chr{rng.randrange(1, 23)}" for _ in range(about(100_000))])
    digests = [f"{rng.getrandbits(128):032x}" for _ in range(1_000_000)]
    save("log", [f'{address()} - [{row}] "GET {url()}" 200 {digest}' for row, digest in enumerate(digests)])
    save("addresses", sorted({address() for _ in range(about(50_000))}))
    save("urls", sorted({url() for _ in range(about(1000))}))
    save("digests", rng.sample(digests, 1000) + [f"{rng.getrandbits(128):032x}" for _ in range(about(50_000))])

    bases = (CACHE / "genome.fa").read_text().split("\n", 1)[1].replace("\n", "")
    qualities = "".join(rng.choices("F:,#", [85, 10, 4, 1], k=len(bases)))
    names = [f"A00123:45:HXXYYDSX2:1:{1101 + row // 4000}:{rng.randrange(32_000)}:{row}" for row in range(400_000)]
    starts = [rng.randrange(len(bases) - 150) for _ in names]
    save("reads", [f"@{name}\n{bases[at : at + 150]}\n+\n{qualities[at : at + 150]}" for name, at in zip(names, starts)])
    save("read-names", rng.sample(names, about(50_000)))


def workloads(ravel: str) -> list[Workload]:
    rg, find = f"{shlex.quote(ripgrep())} --no-config -F", f"{shlex.quote(ravel)} find"
    lines = {
        **{f"words-{size}": f"-c -f words-{size} text" for size in ("10", "100", "1k", "10k")},
        "words-100-i": "-c -i -f words-100 text",
        "words-1k-w": "-c -w -f words-1k text",
        "words-1k-n": "-n -f words-1k text",
        "stop-words-w": "-c -w -f stop-words text",
        "ids": "-c -f ids id-lines",
        "ids-x": "-c -x -f ids id-lines",
        "ids-vx": "-v -x -f ids id-lines",
        "ids-w": "-c -w -f ids bed",
        "repeats-w": "-c -w -f repeats bed",
        "addresses-w": "-c -w -f addresses log",
        "urls": "-c -f urls log",
        "digests": "-c -f digests log",
        "read-names": "-A 3 -f read-names reads",
    }
    kernel = [f"words-{size}" for size in ("10", "100", "1k", "10k")]
    motif, tree = "-c GGATCCA", shlex.quote(sysconfig.get_path("stdlib"))
    packed = {"gz": "igzip -dc", "bgz": "bgzip -@2 -dc", "zst": "zstd -dc", "xz": "xz -T2 -dc"}
    return [
        *(Workload(f"lines-{name}", f"{find} {flags}", {"grep": f"LC_ALL=C grep -F {flags}", "rg": f"{rg} {flags}"}) for name, flags in lines.items()),
        *(Workload(f"kernel-{name}", f"{find} -j1 --shifts -c -f {name} text", {"hyperscan": f"./hyperscan {name} text"}) for name in kernel),
        *(Workload(f"packed-{kind}", f"{find} {motif} reads.{kind}", {tool.split()[0]: f"{tool} reads.{kind} | {rg} {motif}"}) for kind, tool in packed.items()),
        Workload("tree-all", f"{find} -rl 'raise TypeError' {tree} | sort", {"rg": f"{rg} -uuu -l 'raise TypeError' {tree} | sort"}),
        Workload("tree-include", f"{find} -rn --include='*.py' getattr {tree} | sort", {"rg": f"{rg} -uu -n -g '*.py' getattr {tree} | sort"}),
    ]


def run(command: str, folder: str) -> tuple[float, bytes | None]:
    """The seconds and the output, which is None after an error or when patience ends."""
    start = time.perf_counter()
    shell = ["bash", "-o", "pipefail", "-c", command]
    with subprocess.Popen(shell, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, start_new_session=True) as process:
        try:
            output = process.communicate(timeout=PATIENCE_S)[0]
        except subprocess.TimeoutExpired:
            os.killpg(process.pid, signal.SIGKILL)
            return PATIENCE_S, None
    return time.perf_counter() - start, output if process.returncode < 2 else None


def measure(work: Workload, folder: str) -> dict[str, object]:
    tried = {peer: run(command, folder) for peer, command in work.peers.items()}
    peer = min(tried, key=lambda name: (tried[name][1] is None, tried[name][0]))
    (peer_s, expected), (ours_s, got) = tried[peer], run(work.ours, folder)
    pairs = [(peer_s, ours_s)]
    if peer_s + ours_s < PATIENCE_S:
        # The first pair has warmed the caches.
        pairs = [(run(work.peers[peer], folder)[0], run(work.ours, folder)[0]) for _ in range(3)]
    same = bool(expected) and got == expected
    return {
        "name": work.name,
        "peer": peer,
        "same_output": same,
        "peer_ms": round(1e3 * statistics.median(theirs for theirs, _ in pairs)),
        "ravel_ms": round(1e3 * statistics.median(ours for _, ours in pairs)),
        "speedup": round(statistics.median(theirs / ours for theirs, ours in pairs), 2) if same else 0,
    }


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("ravel", type=Path)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--text", type=Path, default=CACHE / "english-small.txt")
    parser.add_argument("--only", nargs="+", default=[""])
    parser.add_argument("--json", action="store_true")
    args = parser.parse_args()
    build_corpus()
    ravel, wanted = str(args.ravel.resolve()), tuple(args.only)
    chosen = [work for work in workloads(ravel) if work.name.startswith(wanted)]
    with tempfile.TemporaryDirectory() as folder:
        write_inputs(Path(folder), random.Random(args.seed), args.text.read_bytes())
        subprocess.run(["cc", "-O2", Path(__file__).resolve().with_name("hyperscan_count.c"), "-o", "hyperscan", "-lhs"], cwd=folder, check=True)
        if any(work.name.startswith("packed") for work in chosen):
            pack = "gzip -4 -k reads && bgzip -@2 -l 4 -c reads >reads.bgz && zstd -q reads && xz -T2 -0 -k reads"
            subprocess.run(pack, shell=True, cwd=folder, check=True)
        return report((measure(work, folder) for work in chosen), args.json)


if __name__ == "__main__":
    sys.exit(main())
