"""Runs `ravel simplify` and measures it, for the benchmarks in this folder."""

import os
import re
import subprocess
import tempfile
import threading
from dataclasses import dataclass
from pathlib import Path

CASES = Path(__file__).resolve().with_name("cases")


@dataclass
class Run:
    stdout: str
    stderr: str
    ms: float  # CPU time of the whole process
    megabytes: float  # peak memory; never less than this script's own, which the child starts as

    def size(self, label: str) -> tuple[int, ...]:
        """Generators, relators and length, `before` or `after`."""
        line = next(line for line in self.stderr.splitlines() if line.startswith(label))
        return tuple(map(int, re.findall(r"\d+", line)))

    def counts(self) -> dict[str, int]:
        """What --stats printed."""
        return {name: int(count) for name, count in re.findall(r"^(.*): (\d+)$", self.stderr, re.MULTILINE)}


def measure(ravel: str, case: Path, flags: list[str], timeout: float = 600) -> Run:
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as err:
        child = subprocess.Popen(
            [ravel, "simplify", str(case), *flags], stdin=subprocess.DEVNULL, stdout=out, stderr=err
        )
        timer = threading.Timer(timeout, child.kill)
        timer.start()
        try:
            _, status, usage = os.wait4(child.pid, 0)
        finally:
            timer.cancel()
        child.returncode = os.waitstatus_to_exitcode(status)
        out.seek(0)
        err.seek(0)
        run = Run(out.read(), err.read(), round(1000 * (usage.ru_utime + usage.ru_stime), 1), usage.ru_maxrss / 1024)
    if child.returncode:
        raise ValueError(f"exit status {child.returncode}: {run.stderr.strip()[:80]!r}")
    return run
