import os
import subprocess
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).resolve().parents[2]


@pytest.fixture(scope="session")
def checkout():
    return CHECKOUT


@pytest.fixture(scope="session")
def small_groups():
    rows = (CHECKOUT / "bench/simplify/cases/small.tsv").read_text().splitlines()[1:]
    return [row.split("\t")[-1] for row in rows]


@pytest.fixture(scope="session")
def cli():
    """Runs the command line that the variable RAVEL names."""
    program = os.environ.get("RAVEL", CHECKOUT / "target/debug/ravel")

    def run(*args, stdin="", check=True):
        done = subprocess.run([program, *map(str, args)], input=stdin, capture_output=True, text=True, check=False)
        assert not check or done.returncode == 0, done.stderr
        return done

    return run
