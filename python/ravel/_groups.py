"""Reading a group from text, from lists, or from another system's object.

Objects are known by their methods, so none of those systems is imported.
"""

import codecs
import operator
import os
import string
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from . import _native
from ._errors import whole
from ._presentation import Presentation

MAX_FILE_BYTES = 256 << 20


@dataclass
class Reading:
    group: _native.Group
    # Each guess that was made.
    notes: list[str] = field(default_factory=list)
    # The meridian and the longitude of each cusp in turn, if it is SnapPy's.
    curves: list[list[int]] | None = None


def read(given: Any, syntax: str | None) -> Reading:
    if isinstance(given, str):
        return _of_text(given, syntax)
    if isinstance(given, os.PathLike):
        return _of_file(os.fsdecode(given), syntax)
    if isinstance(given, list | tuple) and not _is_element(given):
        return _of_lists(given, syntax)
    if hasattr(given, "tolist"):
        return read(given.tolist(), syntax)
    if isinstance(given, Presentation):
        return Reading(given._group)
    if hasattr(given, "peripheral_curves") and hasattr(given, "num_generators"):
        curves = [curve for cusp in given.peripheral_curves(as_int_list=True) for curve in cusp]
        return Reading(_native.Group(given.generators(), given.relators(as_int_list=True)), curves=curves)
    if hasattr(given, "countRelations"):
        return _of_regina(given)
    if hasattr(given, "relators") and hasattr(given, "generators") and hasattr(given, "identity"):
        return _of_sympy(given)
    if hasattr(given, "variable_names") and hasattr(given, "gens") and hasattr(given.one(), "Tietze"):
        relations = given.relations() if hasattr(given, "relations") else ()
        return Reading(_native.Group(given.variable_names(), (word.Tietze() for word in relations)))
    if isinstance(given, Mapping) and "generators" in given and "relators" in given:
        return _of_pair(given["generators"], given["relators"])
    raise TypeError(f"cannot read a group from {type(given).__name__}; {_cure(given)}")


def _cure(given: object) -> str:
    if _is_element(given):
        return "give (generators, relators)"
    # SnapPy's manifolds, Regina's triangulations and links, and Spherogram's links.
    for method in "fundamental_group", "group":
        if callable(getattr(given, method, None)):
            return f"give its {method}()"
    if hasattr(given, "exterior"):
        return "give its exterior().fundamental_group()"
    return "give text, Tietze lists, or a group of SnapPy, Regina, SymPy or Sage"


def listed(words: Any) -> str | list[Any]:
    """A text as it is, or else a list of words. SymPy's word is a tuple, but not of words."""
    if isinstance(words, str):
        return words
    return [words] if _is_element(words) else list(words)


def _is_element(word: object) -> bool:
    """Whether it is a word of SymPy, Regina or Sage."""
    return type(word) not in (list, str) and any(hasattr(word, name) for name in ("array_form", "countTerms", "Tietze"))


def _tietze_list(word: Any, places: Mapping[str, int]) -> list[int]:
    """SymPy's and Sage's letters are known by their names, and Regina's by their numbers."""
    if hasattr(word, "countTerms"):
        return next(_multiplied_out([_regina_powers(word)]))
    if hasattr(word, "Tietze"):
        own_names = word.parent().variable_names()
        named = [(own_names[abs(x) - 1], 1 if x > 0 else -1) for x in word.Tietze()]
    else:
        named = [(str(symbol), int(exponent)) for symbol, exponent in word.array_form]
    for name, _ in named:
        if name not in places:
            raise ValueError(f"unknown generator `{name}`")
    return next(_multiplied_out([[(places[name], exponent) for name, exponent in named]]))


def read_words(group: _native.Group, words: object) -> list[Any]:
    """Tietze lists, from a text of words or from words that are each text, a Tietze list or another system's."""
    if isinstance(words, str):
        return group.read_words(_clean(words))
    places = {name: place for place, name in enumerate(group.generators())}
    given = [_tietze_list(word, places) if _is_element(word) else word for word in listed(words)]
    texts = [word.strip() or "1" for word in given if isinstance(word, str)]
    # In brackets, no text runs on into the next.
    lists = group.read_words("\n".join(f"({text})" for text in texts)) if texts else []
    if len(lists) != len(texts):
        raise ValueError("each text in a list must be one word")
    parsed = iter(lists)
    return [next(parsed) if isinstance(word, str) else word for word in given]


def _clean(text: str) -> str:
    return text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def _of_text(text: str, syntax: str | None) -> Reading:
    try:
        group, notes = _native.Group.read(_clean(text), syntax)
    except ValueError as error:
        if "--from" in str(error):
            error.add_note('in Python, --from NAME is syntax="NAME"')
        if "--batch" in str(error):
            error.add_note("in Python, --batch is simplify_many")
        if os.path.isfile(text):
            error.add_note("a str is the text itself; to read the file, give a pathlib.Path")
        raise
    # A file's name such as `knot` is also a relator.
    if notes and os.path.isfile(text):
        raise ValueError(f"{text!r} may be a presentation or a file; give a pathlib.Path, or name the generators")
    return Reading(group, notes if syntax is None else [])


def _of_file(path: str, syntax: str | None) -> Reading:
    with open(path, "rb") as file:
        content = file.read(MAX_FILE_BYTES + 1)
    if len(content) > MAX_FILE_BYTES:
        raise ValueError(f"{path}: larger than the limit of {MAX_FILE_BYTES} bytes")
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = content.decode("utf-16")
    else:
        try:
            text = content.decode()
        except UnicodeDecodeError:
            text = content.removeprefix(codecs.BOM_UTF8).decode("latin-1")
    try:
        return _of_text(text, syntax)
    except ValueError as error:
        error.args = (f"{path}:{error}",)
        raise


def _of_lists(given: Sequence[Any], syntax: str | None) -> Reading:
    if given and all(isinstance(word, str) for word in given):
        return _of_text("\n".join(word or "1" for word in given), syntax)
    if len(given) == 2 and _declares_generators(*given):
        return _of_pair(*given)
    try:
        rank = max((abs(operator.index(x)) for word in given for x in word), default=0)
    except TypeError:
        fault = "a list of relators has Tietze lists, such as [[1, 1], [1, 2, -1, -2]], or texts"
        raise TypeError(f"{fault}; give other words as (generators, relators)") from None
    note = "the generators were taken to end with the last one in a relator; give (generators, relators) to say"
    return Reading(_native.Group(_letters(rank), given), [note])


def _declares_generators(first: Any, second: Any) -> bool:
    """Whether a pair is generators and relators, as opposed to two Tietze lists."""
    if not isinstance(second, Iterable):
        return False
    if isinstance(first, Iterable):
        is_named = any(isinstance(name, str) or _is_element(name) for name in first)
        return isinstance(first, str) or is_named or first == second == []
    return hasattr(first, "__index__")


def _of_pair(generators: Any, relators: Any) -> Reading:
    names = names_in(generators) if isinstance(generators, Iterable) else _letters(generators)
    return Reading(_native.Group(names, read_words(_native.Group(names, ()), relators)))


def names_in(names: str | Iterable[object]) -> list[str]:
    """A text has names between commas or blanks. SymPy's and Sage's generators print as their names."""
    return names.replace(",", " ").split() if isinstance(names, str) else [str(name) for name in listed(names)]


def _letters(count: int, prefix: str = "x", first: int = 1) -> list[str]:
    """Names as SnapPy gives them, or with `g` and 0 as Regina does."""
    count = whole("the number of generators", count, 0, _native.MAX_GENERATORS)
    if count <= len(string.ascii_lowercase):
        return list(string.ascii_lowercase[:count])
    return [f"{prefix}{first + index}" for index in range(count)]


def _of_regina(given: Any) -> Reading:
    powers = [_regina_powers(given.relation(index)) for index in range(given.countRelations())]
    return Reading(_native.Group(_letters(given.countGenerators(), "g", 0), _multiplied_out(powers)))


def _regina_powers(word: Any) -> list[tuple[int, int]]:
    return [(term.generator, term.exponent) for term in word.terms()]


def _of_sympy(given: Any) -> Reading:
    symbols = [generator.array_form[0][0] for generator in given.generators]
    places = {symbol: place for place, symbol in enumerate(symbols)}
    powers = [[(places[symbol], int(exponent)) for symbol, exponent in word.array_form] for word in given.relators]
    return Reading(_native.Group([str(symbol) for symbol in symbols], _multiplied_out(powers)))


def _multiplied_out(words: list[list[tuple[int, int]]]) -> Iterator[list[int]]:
    """Each power is a generator's index from 0, and an exponent."""
    if sum(abs(exponent) for word in words for _, exponent in word) > _native.MAX_LETTERS:
        raise ValueError(f"multiplied out, this passes the limit of {_native.MAX_LETTERS} letters")
    return ([g + 1 if n > 0 else -g - 1 for g, n in word for _ in range(abs(n))] for word in words)
