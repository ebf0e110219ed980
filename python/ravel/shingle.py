"""The strings that have the same shingles, which are the substrings of one length, repeats counted.

Each function takes a `str`, a bytes-like object, or a Biopython `Seq` or `SeqRecord`. In a `str` the letters are
characters, of which up to 256 may differ. Upper and lower case are different letters.

>>> ravel.shingle.is_unique("katana", 2), ravel.shingle.count("katana", 2)  # and kanata
(False, 2)
"""

import random
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, overload

from . import _native
from ._errors import whole
from ._sources import is_seq, letters_of

__all__ = ["Magnitude", "ambiguity", "count", "is_unique", "log10_of_count", "shortest", "shuffle", "shuffles"]

_MAX_LETTERS = 256


class Magnitude(NamedTuple):
    """The size of a number."""

    log10: float
    """Its logarithm to base 10."""
    standard_error: float | None
    """That of the logarithm if it was estimated by sampling, or `None` if it is exact but for rounding."""


def is_unique(string: object, length: int = 2) -> bool:
    """Whether no other string has the same shingles.

    >>> ravel.shingle.is_unique("katana", 3)
    True
    """
    return ambiguity(string, length) is None


def ambiguity(string: object, length: int = 2) -> tuple[slice, slice] | None:
    """Two parts of `string` that can change places and leave the shingles as they are, or `None` if it is unique.

    >>> first, second = ravel.shingle.ambiguity("katana")
    >>> "katana"[first], "katana"[second]
    ('ta', 'na')
    """
    found = _native.ambiguity(_coded(string).data, whole("length", length))
    return None if found is None else (slice(*found[0]), slice(*found[1]))


def shortest(string: object) -> int:
    """The least length at which `string` is unique.

    >>> ravel.shingle.shortest("katana")
    3
    """
    return _native.shortest(_coded(string).data)


def count(string: object, length: int = 2) -> int:
    """The number of strings with the same shingles, `string` included.

    It may have about a million digits, and cost about a minute. Beyond that it raises `ValueError`, and
    `log10_of_count` still gives its size.

    >>> ravel.shingle.count("mississippi")
    9
    """
    return _native.count(_coded(string).data, whole("length", length))


def log10_of_count(string: object, length: int = 2) -> Magnitude:
    """The size of `count`, however large that is.

    >>> round(ravel.shingle.log10_of_count("mississippi").log10, 3)
    0.954
    """
    return Magnitude(*_native.log10_of_count(_coded(string).data, whole("length", length)))


@overload
def shuffle(string: str, length: int = 2, *, seed: int | None = None) -> str: ...
@overload
def shuffle(string: bytes | bytearray | memoryview, length: int = 2, *, seed: int | None = None) -> bytes: ...
@overload
def shuffle(string: object, length: int = 2, *, seed: int | None = None) -> Any: ...
def shuffle(string: object, length: int = 2, *, seed: int | None = None) -> Any:
    """A string drawn uniformly from those with the same shingles. It may be `string` itself.

    A `str` gives a `str`, a `Seq` or a `SeqRecord` gives a `Seq`, and all else gives `bytes`.
    Without a `seed`, each call draws afresh.

    >>> ravel.shingle.shuffle("katana") in ("katana", "kanata")
    True
    """
    return next(shuffles(string, length, seed=seed))


@overload
def shuffles(string: str, length: int = 2, *, seed: int | None = None) -> Iterator[str]: ...
@overload
def shuffles(
    string: bytes | bytearray | memoryview, length: int = 2, *, seed: int | None = None
) -> Iterator[bytes]: ...
@overload
def shuffles(string: object, length: int = 2, *, seed: int | None = None) -> Iterator[Any]: ...
def shuffles(string: object, length: int = 2, *, seed: int | None = None) -> Iterator[Any]:
    """Independent draws as of `shuffle`, without end. The string is prepared only once.

    >>> from itertools import islice
    >>> sorted(set(islice(ravel.shingle.shuffles("katana", seed=1), 50)))
    ['kanata', 'katana']
    """
    data, decode = _coded(string)
    # The system's randomness differs in each forked worker.
    seed = random.SystemRandom().getrandbits(64) if seed is None else whole("seed", seed)
    return map(decode, iter(_native.Shuffles(data, whole("length", length), seed).draw, None))


class _Coded(NamedTuple):
    """A string with a byte for each letter, and the way back to its type."""

    data: Any
    decode: Callable[[bytes], object]


def _coded(given: object) -> _Coded:
    string = letters_of(given)
    if is_seq(string):
        return _Coded(string, type(string))
    if not isinstance(string, str):
        # Each byte of a wider item would be taken for a letter.
        if getattr(string, "itemsize", 1) != 1:
            raise TypeError('the items of an array must be one byte each; convert it with astype("uint8") or "".join')
        return _Coded(string, bytes)
    if string.isascii():
        return _Coded(string, bytes.decode)
    letters = sorted(set(string))
    if len(letters) > _MAX_LETTERS:
        raise ValueError(f"the string has more than the limit of {_MAX_LETTERS} different characters")
    codes = {ord(letter): code for code, letter in enumerate(letters)}
    return _Coded(string.translate(codes).encode("latin-1"), lambda data: data.decode("latin-1").translate(letters))
