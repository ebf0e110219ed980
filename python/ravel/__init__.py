"""Find, shorten and reconcile strings exactly.

- `simplify` and `simplify_many` shorten group presentations, and `verify` checks their certificates.
- `shifts` and `Finder` find every occurrence of patterns, and `locate` finds motifs in DNA.
- `shingle` counts and draws the strings that have the same substrings of one length.
- `Sketch` tells how two large sets differ.

>>> print(ravel.simplify("< a, b, c | a^2, b^3, c = a*b, c^5 >", keep=["a", "b"]))
< a, b | a^2, b^3, (a*b)^5 >
>>> ravel.shifts("ana", "banana")
[1, 3]
"""

from . import _native, shingle
from ._errors import CapacityError, RavelWarning
from ._locate import Site, locate
from ._native import Finder, Sketch, shifts
from ._presentation import Presentation, Size, Words
from ._simplify import Simplified, simplify, simplify_many, verify

__version__: str = _native.VERSION
__all__ = [
    "CapacityError",
    "Finder",
    "Presentation",
    "RavelWarning",
    "Simplified",
    "Site",
    "Size",
    "Sketch",
    "Words",
    "locate",
    "shifts",
    "shingle",
    "simplify",
    "simplify_many",
    "verify",
]

# Pickles and tracebacks then name no private module.
for _public in (CapacityError, Presentation, RavelWarning, Simplified, Site, Size, Words):
    _public.__module__ = __name__
