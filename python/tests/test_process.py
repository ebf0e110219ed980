"""Ctrl-C, the interpreter's lock, threads, forks and memory. What could hang runs in a process of its own."""

import subprocess
import sys
import textwrap

import pytest

PRELUDE = """
import collections, itertools, mmap, os, random, signal, threading, time
from types import SimpleNamespace
import ravel
from ravel import _native
from ravel._simplify import Settings

def forever(call, *args):
    collections.deque(itertools.starmap(call, itertools.repeat(args)), 0)

def bases(count):
    return random.Random(1).randbytes(count).translate(b"ACGT" * 64)

def wait_for_one_thread():
    while len(os.listdir("/proc/self/task")) > 1:
        time.sleep(0.01)

GROUP = "< a, b | a^2, b^3, (a*b)^7, [a,b]^8 >"
"""
pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="threads are counted in /proc")


def run(script):
    command = [sys.executable, "-c", PRELUDE + textwrap.dedent(script)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120, check=False)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


# A setup, and a call that never ends. `forever` repeats one without running any Python, which would heed the signal.
ENDLESS = {
    "simplify": ("job = Settings().prepare(GROUP).job", "forever(_native.run_jobs, [job], None)"),
    "effort": ("", "ravel.simplify(GROUP, effort=2**32 - 1)"),
    "many": ("", "ravel.simplify_many([GROUP] * 4, effort=2**32 - 1)"),
    "verify": ("r = ravel.simplify('< a | a >')", "forever(r.original._group.verify, r.certificate)"),
    "build": ("", "forever(ravel.Finder, [b'%09d' % i for i in range(5000)])"),
    "many matches": ("", "ravel.Finder([b'a'] * 10**5).count(b'a' * 10**7)"),
    "many matches in little": ("", "forever(ravel.Finder([b'a'] * 1000).count, b'a' * 100)"),
    "no matches": ("zeros = mmap.mmap(-1, 2**42, mmap.MAP_PRIVATE, mmap.PROT_READ)", "ravel.shifts(b'a', zeros)"),
    "locate": ("file = SimpleNamespace(read=lambda size: b'>x\\nCC\\n' * 999)", "list(ravel.locate('GAT', file))"),
    "unique": ("", "forever(_native.ambiguity, bases(10_000), 40)"),
    "shortest": ("", "forever(_native.shortest, bases(10_000))"),
    "count": ("", "forever(_native.count, bases(30_000), 7)"),
    "shuffle": ("", "forever(_native.Shuffles(bases(10_000), 3, 1).draw)"),
    "update": ("", "ravel.Sketch(8000).update(range(10**12))"),
    "decode": ("sketch = ravel.Sketch(50); sketch.update(range(50))", "forever(sketch.decode)"),
}


@pytest.mark.parametrize("name", ENDLESS)
def test_ctrl_c_from_another_thread_ends_the_work(name):
    """The thread could not send the signal if the call kept the lock."""
    setup, call = ENDLESS[name]
    script = f"""
        {setup}
        try:
            threading.Timer(0.2, os.kill, [os.getpid(), signal.SIGINT]).start()
            {call}
        except KeyboardInterrupt:
            wait_for_one_thread()
            print(ravel.simplify("< a | a >"))
    """
    assert run(script) == "< | >\n"


def test_a_dropped_search_ends_its_threads(tmp_path):
    (tmp_path / "a.fa").write_text(">a\n" + "A" * 10**7)
    script = f"""
        for source in {str(tmp_path / "a.fa")!r}, b"A" * 10**7:
            sites = ravel.locate("AA", source)
            print(next(sites).start)
            del sites
            wait_for_one_thread()
        left_at_exit = ravel.locate("AA", source)
        next(left_at_exit)
    """
    assert run(script) == "0\n0\n"


def test_parallel_calls_work_after_a_fork():
    script = """
        import multiprocessing
        def work(_):
            sites = len(list(ravel.locate("GATTA", bases(10**6))))
            return ravel.simplify_many([GROUP] * 2), ravel.shingle.count(bases(5000), 4), sites
        before = work(0)
        wait_for_one_thread()
        with multiprocessing.get_context("fork").Pool(2) as pool:
            print(pool.map(work, range(2)) == [before] * 2)
    """
    assert run(script) == "True\n"


def test_too_many_matches_are_a_memory_error():
    script = """
        import resource
        finder, data = ravel.Finder([b"a"] * 1000), b"a" * 10**6
        resource.setrlimit(resource.RLIMIT_AS, (300 << 20, 300 << 20))
        try:
            finder.find(data)
        except MemoryError:
            print(finder.count(b"a"))
    """
    assert run(script) == "1000\n"
