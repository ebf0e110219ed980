#!/usr/bin/env python3
"""Measure `ravel quantum`: queries beside n + m, and the sparse simulator beside Qiskit.

usage: bench/quantum.py RAVEL [TRIALS]      (needs Qiskit in the Python that runs it)
"""

import json
import os
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

QISKIT = Path(__file__).parent.parent / "tests" / "quantum" / "probabilities.py"
QISKIT_SECONDS = 15


def timed(*command: str | Path) -> tuple[bytes, float, float]:
    """The output, the seconds and the peak megabytes of a command."""
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as child:
        assert child.stdout
        output = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"failed: {command}")
    return output, time.perf_counter() - start, usage.ru_maxrss / 1024


def plant(folder: Path, n: int, m: int, letters: bytes) -> list[str | Path]:
    """Writes a random text in which a random pattern occurs once, and gives their arguments."""
    rng = random.Random(n + m)
    table = letters * (256 // len(letters))
    pattern = rng.randbytes(m).translate(table)
    while True:
        text = rng.randbytes(n).translate(table)
        while (chance := text.find(pattern)) >= 0:
            text = text[:chance] + rng.randbytes(m).translate(table) + text[chance + m :]
        at = rng.randrange(n - m + 1)
        text = text[:at] + pattern + text[at + m :]
        if text.find(pattern) == text.rfind(pattern):
            break
    (folder / "pattern").write_bytes(pattern)
    (folder / "text").write_bytes(text)
    return ["-f", folder / "pattern", folder / "text"]


def queries(ravel: str, folder: Path, trials: str) -> None:
    for m in (16, 4096):
        find: list[str | Path] = [ravel, "quantum", "find", "--json", *plant(folder, 1 << 24, m, b"ACGT")]
        _, seconds, megabytes = timed(*find)
        report = json.loads(timed(*find, "--trials", trials)[0])
        runs = report["trials"]
        print(
            f"n = 2^24, m = {m}: mean {runs['mean_queries']:.3g} queries against {report['classical']:.3g}, "
            f"{runs['successes']} of {trials} found; one run {seconds:.2f} s, at most {megabytes:.0f} MB"
        )


def circuits(ravel: str, folder: Path) -> None:
    qasm = folder / "circuit.qasm"
    for n in (16, 256):
        circuit: list[str | Path] = [ravel, "quantum", "circuit", *plant(folder, n, 4, b"01")]
        timed(*circuit, "-o", qasm)
        _, seconds, _ = timed(*circuit, "--run")
        start = time.perf_counter()
        try:
            subprocess.run([sys.executable, QISKIT, qasm], timeout=QISKIT_SECONDS, check=True, capture_output=True)
            peer = f"{time.perf_counter() - start:.2f} s"
        except subprocess.TimeoutExpired:
            peer = f"unfinished at {QISKIT_SECONDS} s"
        print(f"circuit, n = {n}, m = 4: {seconds:.3f} s; Qiskit Statevector {peer}")


def main() -> None:
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as folder:
        queries(sys.argv[1], Path(folder), sys.argv[2] if len(sys.argv) == 3 else "100")
        circuits(sys.argv[1], Path(folder))


if __name__ == "__main__":
    main()
