#!/usr/bin/env python3
"""Time `ravel janus run` beside `gcc -O2` on the programs in bench/janus, whole process against whole process.

usage: bench/janus.py RAVEL
"""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
RUNS = 7


def timed(command: list[str | Path], expected: bytes | None = None) -> float:
    start = time.perf_counter()
    printed = subprocess.run(command, capture_output=True, check=True).stdout
    if expected is not None and printed != expected:
        sys.exit(f"{command} printed a wrong result")
    return 1e3 * (time.perf_counter() - start)


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    run: list[str | Path] = [Path(sys.argv[1]).resolve(), "janus", "run"]
    ratios = []
    with tempfile.TemporaryDirectory() as folder:
        for program in sorted((ROOT / "bench" / "janus").glob("*.ja")):
            twin, expected = Path(folder) / program.stem, program.with_suffix(".out").read_bytes()
            subprocess.run(["gcc", "-O2", "-o", twin, program.with_suffix(".c")], check=True)
            pairs = [(timed([twin], expected), timed([*run, program], expected)) for _ in range(RUNS)]
            in_c, ours = (statistics.median(times) for times in zip(*pairs, strict=True))
            ratios.append(ours / in_c)
            print(f"{program.stem:8} gcc {in_c:4.0f} ms, ravel {ours:4.0f} ms, ratio {ratios[-1]:.2f}")
    print(f"geometric mean {statistics.geometric_mean(ratios):.2f}")
    print(f"samples/fib.ja {statistics.median(timed([*run, ROOT / 'samples' / 'fib.ja']) for _ in range(RUNS)):.1f} ms")


if __name__ == "__main__":
    main()
