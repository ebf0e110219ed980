"""`simplify`, `simplify_many`, `verify` and their results."""

import os
import warnings
from collections.abc import Iterable
from functools import cached_property
from typing import Any, NamedTuple, TypedDict, Unpack

from . import _native
from ._errors import RavelWarning, thread_count, whole
from ._groups import Reading, listed, names_in, read, read_words
from ._presentation import Presentation, Words


class Simplified(Presentation):
    """A shorter presentation of the same group, and how it relates to the input.

    The maps and the certificate are worked out when they are first asked for, or pickled.

    >>> result = ravel.simplify("< a, b | b = a^3 >")
    >>> result.generators, result.images.strings(), result.preimages.strings()
    (['a'], ['a', 'a^3'], ['a'])
    """

    original: Presentation
    """The input, as it was read."""
    timed_out: bool
    """Whether `time_limit` ended the search. The result is valid all the same."""
    carried: Words
    """The words of `carry`, in the result's generators."""
    _outcome: _native.Outcome
    _curves: list[list[int]] | None

    @classmethod
    def _new(cls, task: "Task", outcome: _native.Outcome, renumber: bool) -> "Simplified":
        result = cls.__new__(cls)
        result._group, result._outcome, result._curves = outcome.group(renumber), outcome, task.reading.curves
        result.original, result.timed_out = Presentation._of(task.reading.group), outcome.timed_out
        result.carried = result._words(outcome.carry(task.words) if task.words else ([], []))
        return result

    def _words(self, program: tuple[list[list[int]], list[list[int]]]) -> Words:
        steps, words = program
        return Words(words, self._group.generators(), steps)

    @cached_property
    def images(self) -> Words:
        """Each generator of the input, as a word in the result's."""
        return self._words(self._outcome.images())

    @cached_property
    def preimages(self) -> Words:
        """Each generator of the result, as a word in the input's."""
        steps, words = self._outcome.preimages()
        return Words(words, self.original._group.generators(), steps)

    @cached_property
    def peripheral_curves(self) -> list[Words] | None:
        """For a SnapPy group, the meridian and the longitude of each cusp, in the result's generators."""
        if self._curves is None:
            return None
        steps, words = self._outcome.carry(self._curves)
        return [self._words((steps, words[at : at + 2])) for at in range(0, len(words), 2)]

    @cached_property
    def certificate(self) -> str | None:
        """Every move, for `verify` or `ravel simplify --verify`. It is `None` after `certificate=False`."""
        return self._outcome.certificate()

    def _fields(self) -> dict[str, Any]:
        names = "original", "timed_out", "carried", "images", "preimages", "peripheral_curves", "certificate"
        return super()._fields() | {name: getattr(self, name) for name in names}


class Options(TypedDict, total=False):
    """The keywords of `simplify`."""

    syntax: str | None
    keep: str | Iterable[object]
    eliminate: str | Iterable[object]
    new_generators: bool | None
    renumber: bool
    carry: str | Iterable[object]
    effort: int
    seed: int
    max_length: int | None
    time_limit: float | None
    certificate: bool
    threads: int | None


class Task(NamedTuple):
    reading: Reading
    job: _native.Job
    words: list[list[int]]


class Settings:
    """The keywords of `simplify`, checked. `_native.Job` reads the attributes."""

    def __init__(
        self,
        *,
        syntax: str | None = None,
        keep: str | Iterable[object] = (),
        eliminate: str | Iterable[object] = (),
        new_generators: bool | None = None,
        renumber: bool = False,
        carry: str | Iterable[object] = (),
        effort: int = 0,
        seed: int = 0,
        max_length: int | None = None,
        time_limit: float | None = None,
        certificate: bool = True,
        threads: int | None = None,
    ) -> None:
        self.syntax, self.renumber, self.certificate = syntax, bool(renumber), bool(certificate)
        self.keep, self.eliminate = names_in(keep), names_in(eliminate)
        self.new_generators = not self.keep if new_generators is None else bool(new_generators)
        self.carry = listed(carry)
        self.effort, self.seed = whole("effort", effort, 0, 2**32 - 1), whole("seed", seed)
        self.max_length = None if max_length is None else whole("max_length", max_length)
        self.time_limit = None if time_limit is None else float(time_limit)
        self.threads = thread_count(threads)
        if self.time_limit is not None and not self.time_limit >= 0:
            raise ValueError("time_limit must be a number of seconds, such as 2.5")
        if self.effort and new_generators is not None and not new_generators:
            raise ValueError("the restarts of effort may bring in new generators; leave out new_generators=False")

    def prepare(self, group: object) -> Task:
        """Raises all that can be wrong with `group`, before any work is done."""
        reading = read(group, self.syntax)
        words = []
        if self.carry:
            words = _native.Group(reading.group.generators(), read_words(reading.group, self.carry)).relators()
        for note in reading.notes:
            warnings.warn(note, RavelWarning, stacklevel=3)
        return Task(reading, _native.Job(reading.group, self), words)

    def run(self, tasks: list[Task]) -> list[Simplified]:
        results = []
        for task, outcome in zip(tasks, _native.run_jobs([task.job for task in tasks], self.threads)):
            for name in self.eliminate:
                if name in outcome.group(False).generators():
                    cause = "no relator that has it just once was found within the limits"
                    warnings.warn(f"`{name}` remains: {cause}", RavelWarning, stacklevel=3)
            results.append(Simplified._new(task, outcome, self.renumber))
        return results


def simplify(
    group: object,
    *,
    syntax: str | None = None,
    keep: str | Iterable[object] = (),
    eliminate: str | Iterable[object] = (),
    new_generators: bool | None = None,
    renumber: bool = False,
    carry: str | Iterable[object] = (),
    effort: int = 0,
    seed: int = 0,
    max_length: int | None = None,
    time_limit: float | None = None,
    certificate: bool = True,
    threads: int | None = None,
) -> Simplified:
    """A presentation of the same group with as few generators as can be found, and then as few letters.

    Args:
        group: Text in any syntax that ravel reads, or a `pathlib.Path` to some; a list of relators, as Tietze
            lists or as text; a pair of the generators, by number or by name, and such a list; a `Presentation`;
            or a group of SnapPy, Regina, SymPy or Sage.
        syntax: The syntax of a text, such as "gap", if it is not to be recognised.
        keep: Names of generators that must stay.
        eliminate: Names of generators to eliminate first. A warning names any that remains.
        new_generators: Whether the result may have generators that the input does not, named t1, t2, ...
            By default it may, unless `keep` names some.
        renumber: Name the result's generators a, b, c, ..., or x1, x2, ... if there are more than 26.
        carry: Words in the input's generators, to be rewritten as `Simplified.carried`. Each is text, a Tietze
            list, or a word of Regina, SymPy or Sage.
        effort: How many more restarts to make, on all cores. They may bring in new generators.
        seed: The seed of every random choice.
        max_length: No elimination takes the total length of the relators above this.
        time_limit: Seconds after which the best so far is returned.
        certificate: Whether to record the moves.
        threads: How many threads `effort` uses. The result does not depend on it.

    >>> ravel.simplify("< a, b, c | a^2, b^3, c = a*b, c^5 >", keep="a, b")
    < a, b | a^2, b^3, (a*b)^5 >
    >>> ravel.simplify((2, [[1, 2, 1, 2, 1]]), renumber=True)
    < a | >
    """
    settings = Settings(
        syntax=syntax,
        keep=keep,
        eliminate=eliminate,
        new_generators=new_generators,
        renumber=renumber,
        carry=carry,
        effort=effort,
        seed=seed,
        max_length=max_length,
        time_limit=time_limit,
        certificate=certificate,
        threads=threads,
    )
    return settings.run([settings.prepare(group)])[0]


def simplify_many(groups: Iterable[object], **options: Unpack[Options]) -> list[Simplified]:
    """What `simplify` gives for each of `groups`, in order, worked out on all cores.

    The options are those of `simplify`, and `time_limit` is for each group. All groups are read first, so a bad
    one is reported before any time is spent.

    >>> ravel.simplify_many(["< a, b | a*b^3 >", "< a | a^4, a^6 >"])
    [< b | >, < a | a^2 >]
    """
    if isinstance(groups, str | bytes | os.PathLike):
        raise TypeError("simplify_many takes a collection of groups; for one a line, give text.splitlines()")
    unknown = options.keys() - Options.__annotations__.keys()
    if unknown:
        raise TypeError(f"simplify_many() got an unexpected keyword argument {min(unknown)!r}")
    settings, tasks = Settings(**options), []
    for index, group in enumerate(groups):
        try:
            tasks.append(settings.prepare(group))
        except (TypeError, ValueError) as error:
            error.add_note(f"in the group with the index {index}")
            raise
    return settings.run(tasks) if tasks else []


def verify(group: object, certificate: str, *, syntax: str | None = None) -> Presentation:
    """Replays `certificate` on `group`, and gives the presentation that it proves to be of the same group.

    Raises `ValueError` if it proves nothing. The names are those before any `renumber`.

    >>> result = ravel.simplify("< a, b | a*b^3 >")
    >>> ravel.verify(result.original, result.certificate) == result
    True
    """
    if not isinstance(certificate, str):
        cure = "give the `certificate` of a result that was made without certificate=False"
        raise TypeError(f"a certificate is a str, not {type(certificate).__name__}; {cure}")
    reading = read(group, syntax)
    for note in reading.notes:
        warnings.warn(note, RavelWarning, stacklevel=2)
    return Presentation._of(reading.group.verify(certificate))
