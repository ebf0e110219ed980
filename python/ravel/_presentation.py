"""Presentations and lists of words, and how they are handed to other systems."""

import importlib
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from . import _native

PICKLE_VERSION = 1
# A notebook gets only the size of a presentation with more letters and generators than this.
MAX_TYPESET = 2000


class Size(NamedTuple):
    """The numbers of generators, of relators, and of letters in all relators."""

    generators: int
    relators: int
    length: int


class Words(list[list[int]]):
    """A list of words, each a Tietze list: `[1, 1, -2]` is `a^2*b^-1`.

    `generators` names the letters. `steps` is empty unless the words would be huge. Then, with
    `n` generators, the letter `n + 1` stands for `steps[0]`, and so on. A step uses only
    generators and earlier steps.

    >>> relators = ravel.simplify("< a, b | a^2 = b^3 >").relators
    >>> relators, relators.strings(), relators.snappy_strings()
    ([[-1, -1, 2, 2, 2]], ['a^-2*b^3'], ['AAbbb'])
    """

    def __init__(self, words: Iterable[list[int]], generators: Sequence[str], steps: Sequence[list[int]] = ()) -> None:
        super().__init__(words)
        self.generators = tuple(generators)
        self.steps = list(steps)

    def strings(self) -> list[str]:
        """Each word as a product of powers. The identity is `1`."""
        return _native.spell(self, self._names())

    def snappy_strings(self) -> list[str]:
        """Each word as SnapPy writes it, with capitals for inverses."""
        names = self._names()
        for name in names:
            if not re.fullmatch("[a-z][0-9]*", name):
                raise ValueError(f"SnapPy cannot spell the generator `{name}`; simplify with renumber=True")
        return ["".join(names[x - 1] if x > 0 else names[-x - 1].upper() for x in word) for word in self]

    def _names(self) -> Sequence[str]:
        if self.steps:
            raise ValueError("the words are too long to write out; evaluate their `steps` in turn")
        return self.generators


class Presentation:
    """Named generators, and relators in them as Tietze lists. It prints in ravel's plain syntax.

    >>> group = ravel.Presentation(["a", "b"], [[1, 1], [1, 2, -1, -2]])
    >>> print(group)
    < a, b | a^2, a*b*a^-1*b^-1 >
    >>> group.size
    Size(generators=2, relators=2, length=6)
    """

    def __init__(self, generators: Sequence[str], relators: Iterable[Iterable[int]]) -> None:
        self._group = _native.Group(generators, relators)

    @staticmethod
    def _of(group: _native.Group) -> "Presentation":
        presentation = Presentation.__new__(Presentation)
        presentation._group = group
        return presentation

    @cached_property
    def generators(self) -> list[str]:
        """The generators' names."""
        return self._group.generators()

    @cached_property
    def relators(self) -> Words:
        """The relators, as Tietze lists."""
        return Words(self._group.relators(), self._group.generators())

    @property
    def size(self) -> Size:
        """How large it is."""
        return Size(*self._group.size())

    def format(self, syntax: str = "plain") -> str:
        """The presentation as text for `plain`, `gap`, `magma`, `sage`, `snappy` or `json`.

        >>> print(ravel.Presentation(["a"], [[1, 1]]).format("magma"))
        G<a> := Group< a | a^2 >;
        """
        return self._group.format(syntax)

    def to_regina(self) -> Any:
        """A `regina.GroupPresentation`, with the generators in the same order."""
        regina = importlib.import_module("regina")
        group = regina.GroupPresentation(len(self.generators))
        for word in self.relators:
            relation = regina.GroupExpression()
            for generator, exponent in _powers(word):
                relation.addTermLast(generator, exponent)
            group.addRelation(relation)
        return group

    def to_sympy(self) -> Any:
        """A SymPy `FpGroup`, with generators of the same names."""
        sympy = importlib.import_module("sympy")
        groups = importlib.import_module("sympy.combinatorics.fp_groups")
        free, *letters = groups.free_group([sympy.Symbol(name) for name in self.generators])
        relators = []
        for word in self.relators:
            product = free.identity
            for generator, exponent in _powers(word):
                product *= letters[generator] ** exponent
            relators.append(product)
        return groups.FpGroup(free, relators)

    def to_sage(self) -> Any:
        """A Sage `FinitelyPresentedGroup`, with generators of the same names."""
        sage = importlib.import_module("sage.groups.free_group")
        free = sage.FreeGroup(len(self.generators), self.generators)
        return free / [free(word) for word in self.relators]

    def __str__(self) -> str:
        return self.format()

    def __repr__(self) -> str:
        return self.format() if self._is_small() else "< {} generators | {} relators of {} letters >".format(*self.size)

    def _is_small(self) -> bool:
        return sum(self.size) <= MAX_TYPESET

    def _latex_(self) -> str:
        """For Sage's `latex` and `show`."""
        generators = ", ".join(map(_typeset, self.generators))
        relators = r",\; ".join(map(_typeset, self.relators.strings()))
        return rf"\langle {generators} \mid {relators} \rangle"

    def _repr_latex_(self) -> str | None:
        return f"${self._latex_()}$" if self._is_small() else None

    def __eq__(self, other: object) -> bool:
        """Whether both have the same generators and relators, letter for letter."""
        return str(self) == str(other) if isinstance(other, Presentation) else NotImplemented

    def __hash__(self) -> int:
        return hash(str(self))

    def __getstate__(self) -> tuple[int, dict[str, Any]]:
        return PICKLE_VERSION, self._fields()

    def __setstate__(self, state: tuple[int, dict[str, Any]]) -> None:
        version, fields = state
        if version != PICKLE_VERSION:
            raise ValueError(f"the pickle has the unknown version {version}; use a newer ravel")
        self._group = _native.Group(fields["generators"], fields["relators"])
        vars(self).update((name, fields[name]) for name in fields.keys() - {"generators", "relators"})

    def _fields(self) -> dict[str, Any]:
        """What a pickle holds, by the names of the attributes."""
        return {"generators": self._group.generators(), "relators": self._group.relators()}


def _powers(word: list[int]) -> Iterator[tuple[int, int]]:
    """Each run of one letter, as the generator's index from 0 and an exponent."""
    for letter, run in itertools.groupby(word):
        yield abs(letter) - 1, len(list(run)) * (1 if letter > 0 else -1)


def _typeset(word: str) -> str:
    """A word of the plain syntax in LaTeX."""

    def piece(found: re.Match[str]) -> str:
        if found["exponent"]:
            return f"^{{{found['exponent']}}}"
        return _typeset_name(found["name"]) if found["name"] else " "

    return re.sub(r"\^(?P<exponent>-?[0-9]+)|\*|(?P<name>[^*^()]+)", piece, word)


def _typeset_name(name: str) -> str:
    stem = name.rstrip("0123456789") or name
    number = name[len(stem) :]
    if number:
        stem = stem.removesuffix("_") or stem
    if len(stem) > 1 or stem == "_":
        stem = r"\mathit{" + stem.replace("_", r"\_") + "}"
    return f"{stem}_{{{number}}}" if number else stem
