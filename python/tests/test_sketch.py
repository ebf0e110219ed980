import copy
import pickle
import random
from collections import Counter

import numpy
import pytest

import ravel


def sketch_of(elements, capacity=20, **options):
    sketch = ravel.Sketch(capacity, **options)
    sketch.update(elements)
    return sketch


@pytest.mark.parametrize("bits", [32, 62, 64])
def test_decoding_gives_the_difference(bits):
    rng = random.Random(bits)
    shared = [rng.getrandbits(bits) for _ in range(70_000)]
    ours, theirs = [0, 5, 5, 2**bits - 1], [5, 9, 9]
    expected = Counter(ours)
    expected.subtract(theirs)
    a, b = (sketch_of(shared + own, 8, bits=bits, seed=3) for own in (ours, theirs))
    assert (a - b).decode() == expected
    a.merge(ravel.Sketch.from_bytes(bytearray(b.to_bytes())))
    assert list(a.decode().items()) == sorted(expected.items())


def test_updates_and_sums():
    sketch = sketch_of(numpy.arange(3))
    sketch.update([2])
    sketch.add(7)
    sketch.remove(0)
    sketch.remove(8)
    assert sketch.decode() == {1: 1, 2: 2, 7: 1, 8: -1}
    assert sketch_of([1]) + sketch_of([2]) == sketch_of([2, 1]) != sketch
    sketch.merge(sketch)
    assert sketch.decode() == {}
    assert (sketch.capacity, sketch.bits) == (20, 64)


def test_a_failed_update_adds_nothing():
    sketch = sketch_of([1], bits=32)
    for bad, error in (2**32, ValueError), (-1, ValueError), (2**64, ValueError), ("a", TypeError):
        with pytest.raises(error):
            sketch.update([*range(70_000), bad])
    assert sketch.decode() == {1: 1}


def test_copies_are_apart():
    sketch = sketch_of([1], seed=9)
    for twin in pickle.loads(pickle.dumps(sketch)), copy.copy(sketch):
        twin.add(2)
        assert (twin - sketch).decode() == {2: 1}


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: sketch_of(range(21)).decode(), ravel.CapacityError, "capacity of 20"),
        (lambda: (sketch_of(range(15)) - sketch_of(range(15, 30))).decode(), ravel.CapacityError, "capacity of 20"),
        (lambda: ravel.Sketch(10**12), ValueError, "above the limit of 8189"),
        (lambda: sketch_of(Counter([5, 5])), TypeError, "a Counter is ambiguous"),
        (lambda: ravel.Sketch(1, bits=8), ValueError, "32 to 64"),
        (lambda: ravel.Sketch(1).merge(ravel.Sketch(1, seed=1)), ValueError, "differ"),
        (lambda: ravel.Sketch.from_bytes(sketch_of([]).to_bytes()[:-1]), ValueError, "damaged"),
        (lambda: ravel.Sketch.from_bytes(b"\x09\x40"), ValueError, "unknown version 9"),
    ],
)
def test_errors(call, error, message):
    with pytest.raises(error, match=message):
        call()
