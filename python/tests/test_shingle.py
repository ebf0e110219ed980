import array
import itertools
import json
import math
import random
from collections import Counter

import pytest
from Bio.Seq import Seq
from Bio.SeqRecord import SeqRecord

from ravel import shingle


def shingles(string, length):
    padded = "$" * (length - 1) + string + "$" * (length - 1)
    return tuple(sorted(padded[at : at + length] for at in range(len(padded) - length + 1)))


@pytest.mark.parametrize("letters", ["abc", "aé😀"])
@pytest.mark.parametrize("length", [1, 2, 3])
def test_all_short_strings(letters, length):
    strings = ["".join(it) for size in range(7) for it in itertools.product(letters, repeat=size)]
    classes = Counter(shingles(string, length) for string in strings)
    for string in strings[::3]:
        own = shingles(string, length)
        assert shingle.count(string, length) == classes[own]
        assert shingle.is_unique(string, length) == (classes[own] == 1) == (shingle.shortest(string) <= length)
        assert shingles(shingle.shuffle(string, length), length) == own
        if found := shingle.ambiguity(string, length):
            a, b = found
            other = string[: a.start] + string[b] + string[a.stop : b.start] + string[a] + string[b.stop :]
            assert other != string
            assert shingles(other, length) == own


def test_answers_are_the_command_lines(cli):
    text = "".join(random.Random(1).choices("ACGT", k=5000))
    count = shingle.count(text, 5)
    assert count == int(cli("shingle", "count", "-l5", "--text", text).stdout)
    assert shingle.log10_of_count(text, 5) == (pytest.approx(math.log10(count)), None)
    assert shingle.shortest(text) == int(cli("shingle", "shortest", "--text", text).stdout)
    swap = json.loads(cli("shingle", "check", "--json", "--text", text, check=False).stdout)["swap"]
    assert shingle.ambiguity(text) == tuple(slice(part["start"], part["end"]) for part in swap)
    drawn = cli("shingle", "shuffle", "-l3", "--count=3", "--seed=7", "--text", text).stdout.split()
    assert list(itertools.islice(shingle.shuffles(text, 3, seed=7), 3)) == drawn


def test_a_shuffle_has_the_type_of_its_string():
    text = "GATTACAGGCATTTAGCAGACCATG" * 4
    drawn = shingle.shuffle(text, seed=1)
    for given, expected in [
        (text.encode(), drawn.encode()),
        (bytearray(text.encode()), drawn.encode()),
        (Seq(text), Seq(drawn)),
        (SeqRecord(Seq(text)), Seq(drawn)),
    ]:
        result = shingle.shuffle(given, seed=1)
        assert (type(result), result) == (type(expected), expected)
    assert shingle.shuffle(text) != shingle.shuffle(text)


@pytest.mark.parametrize("function", [shingle.is_unique, shingle.count, shingle.log10_of_count, shingle.shuffles])
def test_bad_input(function):
    with pytest.raises(ValueError, match="the shingle length 0 is not between 1 and"):
        function("abc", 0)
    with pytest.raises(ValueError, match="256 different characters"):
        function("".join(map(chr, range(300))))
    with pytest.raises(TypeError, match="one byte each"):
        function(array.array("q", [1, 2, 1, 3, 1]))
    with pytest.raises(TypeError, match="not int"):
        function(5)


def test_limits():
    with pytest.raises(ValueError, match="digits in the count; log10_of_count"):
        shingle.count(random.Random(1).randbytes(10**6), 1)
    with pytest.raises(ValueError, match="limit of 134217728 bytes"):
        shingle.shuffle(bytes(2**27 + 1))
