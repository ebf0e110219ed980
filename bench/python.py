#!/usr/bin/env python3
"""Time the Python package beside its peers, in one process, and print Markdown tables.

usage: bench/python.py [--only simplify|find]

Needs an optimised build (`pip install ./python`), and snappy, regina, ahocorasick_rs and stringzilla.
Times are the least CPU time of a few runs. Matches are compared with the peers' before they are timed.
The text (Debian's dict-gcide) and the genome (bowtie-examples) go into a cache folder.
"""

import argparse
import csv
import importlib
import random
import re
import statistics
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from find import debian_file

ravel = importlib.import_module("ravel")

GROUPS = Path(__file__).parent / "simplify" / "cases" / "small.tsv"
# Regina has no time limit, and takes far longer than on all the others together on each of these.
TOO_SLOW_FOR_REGINA = {"rlink6-100x", "wirt3-50x"}
RUNS = 5
# A call is not repeated once it has had this many seconds.
PATIENCE = 0.5
TEXT_BYTES = 20_000_000
LINES = 100_000

Size = tuple[int, int]


def seconds(*calls: Callable[[], object]) -> list[float]:
    """The least CPU time of each call. They take turns, so that a busy spell falls on all."""
    times: list[list[float]] = [[] for _ in calls]
    for _ in range(RUNS):
        for call, taken in zip(calls, times):
            if sum(taken) < PATIENCE:
                start = time.process_time()
                result = call()
                taken.append(time.process_time() - start)
                del result
    return [min(taken) for taken in times]


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print("|", " | ".join(header), "|\n|---|" + "---:|" * (len(header) - 1))
    for row in rows:
        print("|", " | ".join(map(str, row)), "|", flush=True)
    print()


@dataclass
class Trial:
    """One group: ravel's result and time, and a peer's."""

    sizes: tuple[Size, Size]
    seconds: tuple[float, float]


def ravel_size(group: object) -> Size:
    size = ravel.simplify(group).size
    return size.generators, size.length


def against_regina(presentation: Any) -> Trial:
    group = presentation.to_regina()

    def theirs() -> Size:
        copy = type(group)(group)
        copy.simplify()
        return copy.countGenerators(), copy.relatorLength()

    ours_time, theirs_time = seconds(partial(ravel.simplify, group), theirs)
    return Trial((ravel_size(group), theirs()), (ours_time, theirs_time))


def manifold_of(name: str, presentation: Any) -> Any:
    """The manifold that a row is named after, if SnapPy still gives it the row's presentation."""
    snappy = importlib.import_module("snappy")
    found = re.fullmatch(r"(?:cusped|link)-(.+)|(?:closed|fill|cover(\d))-(.+)_(m?\d+)_(m?\d+)", name)
    if not found:
        return None
    cusped, degree, filled, *slope = found.groups()
    base = snappy.Manifold(cusped or f"{filled}({','.join(slope).replace('m', '-')})")
    for manifold in base.covers(int(degree)) if degree else [base]:
        if manifold.fundamental_group(False).relators(as_int_list=True) == presentation.relators:
            return manifold
    return None


def against_snappy(manifold: Any) -> Trial:
    """SnapPy simplifies only while it builds a group, so both sides are timed from the triangulation."""
    triangulation = manifold.without_hyperbolic_structure()
    # The method of a triangulation would give its cached group.
    build: Callable[[bool], Any] = partial(triangulation.fundamental_group().__class__, triangulation)
    theirs = build(True)
    size = theirs.num_generators(), sum(map(len, theirs.relators(as_int_list=True)))
    ours_time, theirs_time = seconds(lambda: ravel.simplify(build(False)), partial(build, True))
    return Trial((ravel_size(build(False)), size), (ours_time, theirs_time))


def simplify_rows(peer: str, trials: list[Trial]) -> Iterator[Sequence[object]]:
    for side, name in enumerate([f"ravel, on {peer}'s", peer]):
        sizes, times = [it.sizes[side] for it in trials], [1e3 * it.seconds[side] for it in trials]
        smaller = sum(it.sizes[side] < it.sizes[1 - side] for it in trials)
        totals = [f"{sum(column):,}" for column in zip(*sizes)]
        yield name, len(trials), *totals, smaller, f"{statistics.median(times):.2f}", f"{sum(times):,.1f}"


def bench_simplify() -> None:
    rows = csv.DictReader(GROUPS.read_text().splitlines(), delimiter="\t")
    groups = {row["name"]: ravel.simplify(row["presentation"]).original for row in rows}
    manifolds = [manifold for name, group in groups.items() if (manifold := manifold_of(name, group))]
    regina = [against_regina(group) for name, group in groups.items() if name not in TOO_SLOW_FOR_REGINA]
    snappy = [against_snappy(manifold) for manifold in manifolds]
    header = "simplify", "groups", "generators", "letters", "smaller on", "median ms", "total ms"
    table(header, [*simplify_rows("Regina", regina), *simplify_rows("SnapPy", snappy)])


@dataclass
class Search:
    name: str
    patterns: Sequence[Any]
    # One long text, or many short ones.
    texts: Sequence[Any]


def searches() -> tuple[list[Search], list[list[bytes]]]:
    """The searches, and the lists of words to time construction on."""
    english = debian_file("dict-gcide", "gcide.dict.dz").decode("latin-1").encode("ascii", "ignore")[:TEXT_BYTES]
    genome = debian_file("bowtie-examples", "NC_008253.fna.gz").split(b"\n", 1)[1].replace(b"\n", b"")
    rng = random.Random(1)
    words = sorted(set(re.findall(rb"[A-Za-z]{8,}", english)))
    lists = [rng.sample(words, count) for count in (1, 10, 1000, 50_000)]
    ten, thousand, many = lists[1:]
    primers = [genome[start : start + 20] for start in rng.sample(range(len(genome) - 20), 1000)]
    lines = [line for line in english.splitlines() if line][:LINES]
    reads = [genome[start : start + 150] for start in rng.sample(range(len(genome) - 150), LINES)]

    def accented(strings: Sequence[bytes]) -> list[str]:
        return [string.decode().replace("e", "é") for string in strings]

    def text(strings: Sequence[bytes]) -> list[str]:
        return [string.decode() for string in strings]

    return [
        Search("a rare word", [b"Shakespeare"], [english]),
        Search("a rare word, `str`", ["Shakespeare"], text([english])),
        Search("a rare word, accented `str`", accented([b"Shakespeare"]), accented([english])),
        Search("a common word", [b"the"], [english]),
        Search("6 bases", [b"GAATTC"], [genome]),
        Search("20 bases", primers[:1], [genome]),
        Search("10 words", ten, [english]),
        Search("10 common words", b"the of and to in is or with as by".split(), [english]),
        Search("1,000 words", thousand, [english]),
        Search("1,000 words, `str`", text(thousand), text([english])),
        Search("1,000 words, accented `str`", accented(thousand), accented([english])),
        Search("50,000 words", many, [english]),
        Search("1,000 primers", primers, [genome]),
        Search("lines, a rare word", [b"Shakespeare"], lines),
        Search("lines, a common word, `str`", ["the"], text(lines)),
        Search("lines, 10 words, `str`", text(ten), text(lines)),
        Search("lines, 1,000 words, `str`", text(thousand), text(lines)),
        Search("reads, 20 bases", primers[:1], reads),
        Search("reads, 1,000 primers", primers, reads),
    ], lists


def automaton(patterns: Sequence[Any]) -> Any:
    module = importlib.import_module("ahocorasick_rs")
    return (module.AhoCorasick if isinstance(patterns[0], str) else module.BytesAhoCorasick)(patterns)


def stringzilla_shifts(find: Callable[..., int], pattern: object, text: object) -> list[int]:
    shifts, shift = [], find(text, pattern)
    while shift >= 0:
        shifts.append(shift)
        shift = find(text, pattern, shift + 1)
    return shifts


def cells(ours: Callable[[], object], *peers: Callable[[], object] | None) -> list[str]:
    """Each one's milliseconds, and the quickest peer's time over ours."""
    own, *others = seconds(ours, *filter(None, peers))
    times = iter(others)
    return [
        f"{1e3 * own:.2f}",
        *(f"{1e3 * next(times):.2f}" if peer else "" for peer in peers),
        f"{min(others) / own:.2f}",
    ]


def listing_row(search: Search) -> Sequence[object]:
    patterns, texts = search.patterns, search.texts
    finder, theirs = ravel.Finder(patterns), automaton(patterns).find_matches_as_indexes
    zilla = importlib.import_module("stringzilla").find
    # stringzilla takes one pattern at a time, and its offsets are in bytes.
    has_zilla = len(patterns) <= 10 and texts[0].isascii()
    count = 0
    for text in texts:
        matches, others = finder.find(text), [[(start, index) for index, start, _ in theirs(text, True)]]
        if has_zilla:
            others.append([(at, i) for i, it in enumerate(patterns) for at in stringzilla_shifts(zilla, it, text)])
        if any(sorted(other) != matches for other in others):
            raise SystemExit(f"{search.name}: the matches differ")
        count += len(matches)

    # Each gives offsets alone for one pattern, if it can, and for several also which pattern.
    is_alone = len(patterns) == 1
    ours = finder.shifts if is_alone else finder.find

    def by_ravel() -> None:
        for text in texts:
            ours(text)

    def by_automaton() -> None:
        for text in texts:
            theirs(text, True)

    def by_stringzilla() -> None:
        """As `stringzilla_shifts`, without the cost of calling it."""
        for index, pattern in enumerate(patterns):
            for text in texts:
                matches, shift = [], zilla(text, pattern)
                while shift >= 0:
                    matches.append(shift if is_alone else (shift, index))
                    shift = zilla(text, pattern, shift + 1)

    return search.name, f"{count:,}", *cells(by_ravel, by_automaton, by_stringzilla if has_zilla else None)


def counting_row(search: Search) -> Sequence[object]:
    """stringzilla's best case: one pattern, and no loop in Python over the matches."""
    (pattern,), texts = search.patterns, search.texts
    count, zilla = ravel.Finder(pattern).count, importlib.import_module("stringzilla").count
    if [count(text) for text in texts] != [zilla(text, pattern, allowoverlap=True) for text in texts]:
        raise SystemExit(f"{search.name}: the counts differ")
    return search.name, *cells(
        lambda: [count(text) for text in texts], lambda: [zilla(text, pattern, allowoverlap=True) for text in texts]
    )


def building_row(words: list[bytes]) -> Sequence[object]:
    """With a first search, since ravel builds its filter only then."""
    times = range(max(1, 1000 // len(words)))
    return f"{len(words):,} (× {len(times):,})", *cells(
        lambda: [ravel.Finder(words).find(words[0]) for _ in times],
        lambda: [automaton(words).find_matches_as_indexes(words[0], True) for _ in times],
    )


def bench_find() -> None:
    all_searches, lists = searches()
    header = "list the matches, ms", "matches", "ravel", "ahocorasick_rs", "stringzilla", "lead"
    table(header, map(listing_row, all_searches))
    single = [search for search in all_searches if len(search.patterns) == 1]
    table(["count the matches, ms", "ravel", "stringzilla", "lead"], map(counting_row, single))
    table(["build for words, ms", "ravel", "ahocorasick_rs", "lead"], map(building_row, lists))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--only", choices=["simplify", "find"])
    only = parser.parse_args().only
    if only != "find":
        bench_simplify()
    if only != "simplify":
        bench_find()


if __name__ == "__main__":
    main()
