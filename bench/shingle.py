#!/usr/bin/env python3
"""Measure `ravel shingle`: speed, growth with the input, and bytes against edits.

usage: bench/shingle.py RAVEL [speed] [bytes] [sketches]      (default: all three)

The genome is Debian's bowtie-examples, from the corpus that bench/find.py builds on its first run.
"""

import json
import os
import random
import subprocess
import sys
import sysconfig
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

GENOME = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")) / "ravel" / "find" / "genome.fa"


def timed(command: list[str]) -> tuple[float, int]:
    """The best wall time of three runs, or of one long one, in seconds, and the peak memory in MB."""
    runs: list[tuple[float, int]] = []
    while len(runs) < 3 and sum(seconds for seconds, _ in runs) < 5:
        start = time.perf_counter()
        _, status, usage = os.wait4(subprocess.Popen(command, stdout=subprocess.DEVNULL).pid, 0)
        if os.waitstatus_to_exitcode(status) not in (0, 1):
            sys.exit(f"{command} failed")
        runs.append((time.perf_counter() - start, usage.ru_maxrss // 1024))
    return min(runs)


def there_and_back(size: int) -> bytes:
    """x1..xk xk..x1, with each x a run of 8 random bytes that no 8-byte vertex can confuse."""
    half = random.Random(1).randbytes(size // 2)
    return half + b"".join(half[at : at + 8] for at in range(len(half) - 8, -1, -8))


def speed(ravel: list[str], folder: Path) -> None:
    if not GENOME.exists():
        subprocess.run([Path(__file__).parent / "find.py", "-", "--only", "dna-6"], check=True)
    seconds, megabytes = timed([*ravel, "shortest", "--fasta", str(GENOME)])
    print(f"shortest, E. coli: {seconds:.2f} s, {megabytes} MB")
    path = folder / "text"
    inputs: dict[str, tuple[int, Callable[[int], bytes]]] = {
        "a cycle of 200 bytes": (2, lambda size: bytes(range(200)) * (size // 200)),
        "random bytes": (9, lambda size: random.Random(1).randbytes(size)),
        "x1..xk xk..x1": (9, there_and_back),
    }
    for name, (length, make) in inputs.items():
        times = []
        for size in (400_000, 4_000_000, 40_000_000):
            path.write_bytes(make(size))
            commands = (["check"], ["split", "--patch"])
            times.append([timed([*ravel, *command, "-l", str(length), str(path)])[0] for command in commands])
        for command, *taken in zip(("check", "split --patch"), *times, strict=True):
            print(f"{command}, {name}, L = {length}: 0.4, 4 and 40 MB in", *(f"{one:.3f} s" for one in taken))
    path.write_bytes(bytes(range(200)) * 2_000_000)
    print(f"check, a cycle of 200 bytes, L = 2: {400 / timed([*ravel, 'check', str(path)])[0]:.0f} MB/s")


def costs(ravel: list[str], folder: Path, old: bytes, edits: int, flags: list[str]) -> str:
    rng, new = random.Random(edits), bytearray(old)
    for _ in range(edits):
        at = rng.randrange(len(new))
        new[at : at + 1] = rng.choice([b"", bytes([rng.choice(old), new[at]])])
    paths = [str(folder / "old"), str(folder / "new")]
    Path(paths[0]).write_bytes(old)
    Path(paths[1]).write_bytes(new)
    both = json.loads(subprocess.check_output([*ravel, "reconcile", "--json", *flags, *paths]))
    with subprocess.Popen([*ravel, "send", *flags, paths[1]], stdout=subprocess.PIPE) as sender:
        receive = [*ravel, "receive", "--stats", paths[0]]
        received = subprocess.run(receive, stdin=sender.stdout, capture_output=True, check=True)
    if received.stdout != new:
        sys.exit("receive gave a wrong string")
    step2, step5, merges = (both[key]["total"] for key in ("step2_bytes", "step5_bytes", "merges"))
    one_way = int(received.stderr.split()[0])
    return f"{edits} edits: L = {both['length']}, step 2 {step2}, step 5 {step5}, {merges} merges; one way {one_way}"


def traffic(ravel: list[str], folder: Path) -> None:
    for size in (10_000, 100_000, 1_000_000):
        old = bytes(random.Random(size).choices(b"ACGT", k=size))
        for edits in (1, 10, 100):
            print(f"{size} random letters of four, {costs(ravel, folder, old, edits, [])}")
    modules = sorted(Path(sysconfig.get_path("stdlib")).glob("*.py"))
    source = b"".join(module.read_bytes() for module in modules)[:1_000_000]
    for flags in (["-l", "16"], ["-l", "32"], []):
        print(f"1 MB of Python, {costs(ravel, folder, source, 1, flags)}")


def main() -> None:
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    ravel, parts = [str(Path(sys.argv[1]).resolve()), "shingle"], sys.argv[2:] or ["speed", "bytes", "sketches"]
    with tempfile.TemporaryDirectory() as folder:
        if "speed" in parts:
            speed(ravel, Path(folder))
        if "bytes" in parts:
            traffic(ravel, Path(folder))
    if "sketches" in parts:
        example = ["cargo", "run", "-q", "--release", "--example", "sketches"]
        subprocess.run(example, cwd=Path(__file__).parent.parent, check=True)


if __name__ == "__main__":
    main()
