"""`locate`: motifs on both strands of sequences."""

import functools
import re
import warnings
from collections.abc import Generator, Iterable, Mapping
from typing import Any, NamedTuple

from . import _native
from ._errors import RavelWarning, thread_count, whole
from ._sources import Source, is_record, is_seq, is_series, letters_of, refuse_frame, source_of

STRAY_IN_PATTERN = re.compile(r"[^A-Za-z*-]")


class Site(NamedTuple):
    """One occurrence of a motif."""

    record: str
    """The id of the record. It is empty for a bare sequence."""
    start: int
    """The first base on the forward strand, from 0."""
    end: int
    """The base after the last."""
    pattern: str
    """The pattern, or its name if it has one."""
    strand: str
    """`+` or `-`."""
    mismatches: int
    """How many letters the pattern does not match."""
    matched: str
    """The letters as the strand reads them, so that they line up with the pattern's."""


class Settings(NamedTuple):
    """`_native.Search` reads the attributes."""

    degenerate: bool
    mismatches: int
    ignore_case: bool
    circular: bool
    forward_only: bool
    alphabet: str | None
    threads: int | None


def locate(
    patterns: object,
    path_or_sequence: object,
    *,
    degenerate: bool = False,
    mismatches: int = 0,
    ignore_case: bool = False,
    circular: bool = False,
    forward_only: bool = False,
    alphabet: str | None = None,
    threads: int | None = None,
) -> Generator[Site, None, None]:
    """Yields each site of `patterns` on either strand, by record and then by start.

    The search keeps only a little ahead of the rows taken, and ends when the generator is dropped.
    `pandas.DataFrame` takes the rows as they are. At the end, warnings tell of sites that may have been missed.

    Args:
        patterns: A `str`, `bytes`, `Seq` or `SeqRecord`; a collection of those; or a dict or `Series` by name.
        path_or_sequence: A FASTA or FASTQ file, compressed or not, as a path or open; the text of one; a sequence;
            a collection of `SeqRecord`s or of `(name, sequence)`; or a dict or `Series` of sequences by name.
            A `str` of capitals and of `acgtun` is a sequence, and so is one too long for a file's name.
            Any other of one line is a path.
        degenerate: Let an IUPAC code such as R or N match its bases, and U match T.
        mismatches: Let up to this many letters differ. None may be added or missing.
        ignore_case: Let upper and lower case match each other, as a soft-masked genome needs.
        circular: Join the end of each record to its start.
        forward_only: Leave out the reverse strand.
        alphabet: "dna", "rna" or "protein". By default the first letters decide.
        threads: The most threads to use. The default is one a core.

    >>> for site in ravel.locate("GAYC", "TTGACCTT", degenerate=True):
    ...     print(site)
    Site(record='', start=2, end=6, pattern='GAYC', strand='+', mismatches=0, matched='GACC')
    """
    mismatches = whole("mismatches", mismatches)
    flags = bool(ignore_case), bool(circular), bool(forward_only)
    settings = Settings(bool(degenerate), mismatches, *flags, alphabet, thread_count(threads))
    named = dict.fromkeys(_checked(name, pattern, mismatches) for name, pattern in _named(patterns))
    search = _native.Search([letters for _, letters in named], settings)
    return _sites(search, source_of(path_or_sequence), tuple(name for name, _ in named))


def _named(patterns: Any) -> Iterable[tuple[object, object]]:
    """Each pattern after its name, or after `None`."""
    refuse_frame(patterns)
    if isinstance(patterns, Mapping):
        return patterns.items()
    if is_series(patterns):
        # The default labels only number the rows.
        return ((label if isinstance(label, str) else None, pattern) for label, pattern in patterns.items())
    is_one = isinstance(patterns, str | bytes | bytearray | memoryview) or is_seq(patterns) or is_record(patterns)
    each = [patterns] if is_one or not isinstance(patterns, Iterable) else patterns
    return ((pattern.id if is_record(pattern) else None, pattern) for pattern in each)


def _checked(name: object, pattern: object, mismatches: int) -> tuple[str, bytes]:
    given = letters_of(pattern)
    if isinstance(given, bytes | bytearray | memoryview):
        given = bytes(given).decode("latin-1")
    elif not isinstance(given, str) and not is_seq(given):
        raise TypeError(f"a pattern must be a str, bytes, a Seq or a SeqRecord, not {type(given).__name__}")
    letters = str(given).strip()
    shown = letters if name is None else str(name)
    if stray := STRAY_IN_PATTERN.search(letters):
        cure = "; for a choice of letters use an IUPAC code and degenerate=True" if stray[0] in "[.?" else ""
        raise ValueError(f"`{stray[0]}` in a pattern is not a letter of a sequence{cure}")
    if not letters:
        raise ValueError("the pattern is empty, so it would occur at every shift")
    if len(letters) <= mismatches:
        raise ValueError(
            f"the pattern `{shown}` has {len(letters)} letters, "
            f"so with mismatches={mismatches} it would occur at every shift"
        )
    return shown, letters.encode()


def _sites(search: _native.Search, source: Source, names: tuple[str, ...]) -> Generator[Site, None, None]:
    short = source.whole_if_short()
    scan = (None if short is None else search.start_short(short)) or search.start(source.path)
    # `Site(*row)` would take longer than finding the site.
    as_site = functools.partial(tuple.__new__, Site)
    try:
        while (rows := scan.advance(source, names)) is not None:
            yield from map(as_site, rows)
    finally:
        # A traceback may keep the scan alive for as long as the session.
        scan.stop()
    for note in scan.notes:
        warnings.warn(f"{source.name}: {note}", RavelWarning, stacklevel=2)
