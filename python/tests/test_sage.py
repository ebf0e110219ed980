"""Sage is too large for every run, so these tests are for where it is installed."""

from importlib import import_module
from importlib.util import find_spec

import pytest

import ravel

pytest.importorskip("sage")


def test_round_trip():
    # passagemath-groups has only this part of Sage.
    import_module("sage.all" if find_spec("sage.all") else "sage.all__sagemath_groups")
    from sage.groups.free_group import FreeGroup
    from sage.misc.latex import latex
    from sage.rings.integer import Integer

    free = FreeGroup("a, b, c")
    a, b, c = free.gens()
    group = free / [a**2, b**3, a * b / c, c**5]
    result = ravel.simplify(group, keep=[a, b], seed=Integer(1), carry=[c.Tietze(), c**-1, group.gen(0)])
    assert result.original.to_sage().relations() == group.relations()
    assert (result.to_sage().order(), result.carried) == (60, [[1, 2], [-2, 1], [1]])
    assert latex(result).startswith(r"\langle a, b \mid")
    assert ravel.simplify(free).size == (3, 0, 0)
    assert ravel.simplify((Integer(1), [[Integer(1)]])).to_sage().ngens() == 0
