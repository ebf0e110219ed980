"""The package's own exception and warning, and the checks that its modules share."""

import operator
from typing import SupportsIndex

MAX_THREADS = 1024


class CapacityError(ValueError):
    """A `Sketch` holds more than it can decode. Make both sketches again with a larger capacity."""


class RavelWarning(UserWarning):
    """What the command line remarks on stderr: a guess about the input, or why a result may be incomplete."""


def whole(name: str, value: SupportsIndex, least: int = 0, most: int = 2**64 - 1) -> int:
    """The argument `name` as an `int`. NumPy's and Sage's integers will do."""
    try:
        number = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be an integer, not {type(value).__name__}") from None
    if not least <= number <= most:
        raise ValueError(f"{name} must be from {least} to {most}")
    return number


def thread_count(threads: SupportsIndex | None) -> int | None:
    return None if threads is None else whole("threads", threads, 1, MAX_THREADS)
