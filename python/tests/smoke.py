"""Tries each part of the package in an environment that has no other."""

import importlib.util

import ravel

assert not any(map(importlib.util.find_spec, ["snappy", "regina", "sympy", "Bio", "numpy", "typing_extensions"]))
assert str(ravel.simplify("< a, b | a*b^-1, a^3 >", keep="a")) == "< a | a^3 >"
assert ravel.shifts("ana", "banana") == [1, 3]
assert [site.start for site in ravel.locate("GAT", "GATC")] == [0, 1]
assert ravel.shingle.count("katana") == 2
assert ravel.Sketch(1).decode() == {}
