#!/usr/bin/env python3
"""Time `ravel simplify` on Reidemeister-Schreier presentations of up to 240,000 generators.

Each is the kernel of a map onto a permutation group, and its rank is known, so the result is checked.
"""

import argparse
import itertools
import math
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from simplify_run import measure

Permutation = tuple[int, ...]
Relator = tuple[list[int], int]  # a Tietze list, and the power of it that is trivial


def product(x: Permutation, y: Permutation) -> Permutation:
    return tuple(y[point] for point in x)


def kernel(images: list[Permutation], relators: list[Relator]) -> str:
    """The kernel's presentation, on the edges outside a spanning tree of the Cayley graph."""
    elements = [tuple(range(len(images[0])))]
    number = {elements[0]: 0}
    edges: dict[tuple[int, int], tuple[int, str]] = {}
    names: list[str] = []
    for coset, element in enumerate(elements):
        for generator, image in enumerate(images, 1):
            target = number.setdefault(neighbour := product(element, image), len(elements))
            name = "" if target == len(elements) else f"x{len(names) + 1}"
            if name:
                names.append(name)
            else:
                elements.append(neighbour)
            edges[coset, generator], edges[target, -generator] = (target, name), (coset, name and name + "^-1")
    words = []
    for root, power in relators:
        seen: set[int] = set()
        for coset in (start for start in range(len(elements)) if start not in seen):
            letters = []
            for _ in range(power):
                seen.add(coset)
                for letter in root:
                    coset, name = edges[coset, letter]
                    letters.append(name)
            words.append("*".join(filter(None, letters)) or "1")
    return "< " + ", ".join(names) + " |\n" + ",\n".join(words) + " >\n"


def hurwitz(p: int) -> str:
    """The surface group that is the kernel of the (2,3,7) triangle group onto L2(p)."""

    def moebius(a: int, b: int, c: int, d: int) -> Permutation:
        points = [(a * z + b, c * z + d) for z in range(p)] + [(a, c)]
        return tuple(top * pow(bottom, -1, p) % p if bottom % p else p for top, bottom in points)

    x = moebius(0, -1, 1, 0)
    for a, b in itertools.product(range(p), range(1, p)):
        y = moebius(a, b, (a * (1 - a) - 1) * pow(b, -1, p), 1 - a)
        *_, seventh = itertools.accumulate([product(x, y)] * 7, product)
        if seventh == tuple(range(p + 1)):
            return kernel([x, y], [([1], 2), ([2], 3), ([1, 2], 7)])
    raise ValueError(f"L2({p}) is not a Hurwitz group")


def onto_symmetric(n: int, is_coxeter: bool) -> str:
    """The pure braid group on n strands, or from Coxeter's presentation of S_n the trivial group."""
    swaps = [(*range(i), i + 1, i, *range(i + 2, n)) for i in range(n - 1)]
    pairs = list(itertools.combinations(range(1, n), 2))
    if is_coxeter:
        return kernel(swaps, [([i], 2) for i in range(1, n)] + [([i, j], 3 if j == i + 1 else 2) for i, j in pairs])
    return kernel(swaps, [([i, j, i, -j, -i, -j] if j == i + 1 else [i, j, -i, -j], 1) for i, j in pairs])


def cases() -> Iterator[tuple[str, str, int]]:
    """Names, presentations and ranks."""
    for p in 29, 41, 71:
        yield f"hurwitz-L2({p})", hurwitz(p), 2 + p * (p * p - 1) // 84
    for n in 6, 7, 8:
        yield f"pure-braid-{n}", onto_symmetric(n, is_coxeter=False), math.comb(n, 2)
    for n in 6, 7, 8:
        yield f"trivial-S{n}", onto_symmetric(n, is_coxeter=True), 0


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("ravel", metavar="RAVEL")
    ravel = parser.parse_args().ravel
    print("| case | input | result | rank | CPU ms | microseconds a letter |\n" + "|---" * 6 + "|")
    failed = False
    for name, text, rank in cases():
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "case.pres")
            path.write_text(text)
            run = measure(ravel, path, [])
        before, after = run.size("before"), run.size("after")
        sizes = ["/".join(map(str, size)) for size in (before, after)]
        print(
            "|",
            " | ".join([name, *sizes, str(rank), f"{run.ms:,.0f}", f"{1000 * run.ms / before[2]:.1f}"]),
            "|",
            flush=True,
        )
        failed |= after[0] != rank
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
