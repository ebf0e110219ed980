#!/usr/bin/env python3
"""Measure the peak memory of each end of `ravel sync` on one huge file and on very many files.

    bench/sync_scale.py target/release/ravel [--gigabytes 5] [--files 1000000]

Needs three times the file's size free under TMPDIR, and removes its data afterwards. ravel maps no
files, so its peak resident size is an upper bound on its heap.
"""

import argparse
import json
import os
import random
import shlex
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

MB = 1 << 20


def wait_for_peak(child: subprocess.Popen[bytes]) -> int:
    """The peak resident bytes of `child` itself, which must succeed."""
    peak = 0
    while child.poll() is None:
        for line in Path(f"/proc/{child.pid}/status").read_text().splitlines():
            if line.startswith("VmHWM:"):
                peak = int(line.split()[1]) * 1024
        time.sleep(0.005)
    if child.returncode:
        sys.exit(f"{child.args!r} failed")
    return peak


def push(ravel: str, folder: Path, case: str) -> None:
    """Bring out/ up to src/, and print what each end took."""
    shell = shlex.join([sys.executable, os.path.abspath(__file__), "--shell", str(folder / "peak")])
    command = [ravel, "sync", "-a", "--delete", "--json", "-e", shell, "--remote-path", ravel, "src/", "host:out"]
    start = time.monotonic()
    with open(folder / "log", "wb") as log:
        sender = wait_for_peak(subprocess.Popen(command, cwd=folder, stdout=log))
    seconds = time.monotonic() - start
    stats = json.loads((folder / "log").read_bytes().splitlines()[-1])
    receiver = int((folder / "peak").read_text())
    traffic = stats["bytes_sent"] + stats["bytes_received"]
    print(f"{case:<34}{sender / 1e6:>10.0f}{receiver / 1e6:>13.0f}{traffic:>15,}{stats['round_trips']:>7}"
          f"{seconds:>8.1f}", flush=True)


def huge_file(folder: Path, gigabytes: int) -> Iterator[str]:
    rng, size = random.Random(1), gigabytes << 30
    with open(folder / "src/data", "wb") as file:
        file.writelines(rng.randbytes(MB) for _ in range(size // MB))
    yield f"{gigabytes} GiB, first copy"
    for edits in (100, 100_000):
        with open(folder / "src/data", "r+b") as file:
            for _ in range(edits):
                os.pwrite(file.fileno(), rng.randbytes(10), rng.randrange(size - 10))
        yield f"{gigabytes} GiB, {edits:,} edits"


def many_files(folder: Path, count: int) -> Iterator[str]:
    def path(i: int) -> Path:
        return folder / f"src/group-{i // 50_000}/folder-{i // 500}/file-{i}.txt"

    for i in range(count):
        if i % 500 == 0:
            path(i).parent.mkdir(parents=True)
        path(i).write_text(f"file {i}\n")
    yield f"{count:,} files, first copy"
    yield f"{count:,} files, unchanged"
    for i in range(0, count, count // 100):
        path(i).write_text("changed\n")
    yield f"{count:,} files, 100 changed"
    for i in range(count):
        os.utime(path(i), (1_700_000_000,) * 2)
    yield f"{count:,} files, all touched"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("ravel", type=os.path.abspath)
    parser.add_argument("--gigabytes", type=int, default=5, help="0 leaves this part out")
    parser.add_argument("--files", type=int, default=1_000_000, help="at least 100; 0 leaves this part out")
    args = parser.parse_args()
    print(f"{'case':<34}{'sender MB':>10}{'receiver MB':>13}{'bytes':>15}{'trips':>7}{'s':>8}")
    for cases, size in ((huge_file, args.gigabytes), (many_files, args.files)):
        if size:
            with tempfile.TemporaryDirectory() as name:
                Path(name, "src").mkdir()
                for case in cases(Path(name), size):
                    push(args.ravel, Path(name), case)
                subprocess.run(["diff", "-rq", "src", "out"], cwd=name, check=True)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--shell"]:
        # The remote shell: a file for the peak, the host, then the command.
        Path(sys.argv[2]).write_text(str(wait_for_peak(subprocess.Popen(shlex.split(" ".join(sys.argv[4:]))))))
    else:
        main()
