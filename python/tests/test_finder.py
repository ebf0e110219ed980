import array
import ctypes
import mmap
import pickle
import random
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy
import pandas
import pytest
from Bio.Seq import MutableSeq, Seq
from Bio.SeqRecord import SeqRecord

import ravel


def plain_matches(patterns, text):
    return [(at, i) for at in range(len(text)) for i, pattern in enumerate(patterns) if text.startswith(pattern, at)]


@pytest.mark.parametrize("letters", ["ab", "aéÿ", "aЖ€", "a😀€é", "a\ud83d\ude00😀", "a\0\x80"])
@pytest.mark.parametrize("size", [0, 1, 50, 200, 20_000])
def test_every_method_agrees_with_a_plain_search(letters, size):
    rng = random.Random(size)
    for count in 0, 1, 2, 9:
        patterns = ["".join(rng.choices(letters, k=rng.randint(1, 5))) for _ in range(count)]
        text = "".join(rng.choices(letters, k=size))
        encoded = [string.encode(errors="surrogatepass") for string in (text, *patterns)]
        for wanted, data in (patterns, text), (encoded[1:], encoded[0]):
            finder, expected = ravel.Finder(wanted), plain_matches(wanted, data)
            assert finder.find(data) == expected
            assert finder.shifts(data) == [shift for shift, _ in expected]
            assert (finder.count(data), finder.first(data)) == (len(expected), next(iter(expected), None))
            if wanted:
                assert ravel.shifts(wanted[0], data) == [shift for shift, index in expected if index == 0]


@pytest.mark.parametrize("filler", ["x", "é"])
def test_matches_across_windows(filler):
    edge = (4 << 20) // len(filler.encode())
    finder = ravel.Finder(["abc", "b", "c" + filler * 9])
    for start in range(edge - 3, edge + 2):
        text = filler * start + "abc" + filler * 9
        assert finder.find(text) == [(start, 0), (start + 1, 1), (start + 2, 2)]
        assert (finder.count(text), finder.first(text)) == (3, (start, 0))


@pytest.mark.parametrize(("copies", "size"), [(1, 1 << 16), (1, 200_000), (70, 1000)])
def test_more_matches_than_a_batch(copies, size):
    finder = ravel.Finder([b"a"] * copies)
    assert finder.find(b"a" * size) == [(shift, index) for shift in range(size) for index in range(copies)]
    assert finder.count(b"a" * size) == copies * size


def test_shifts_are_the_command_lines(cli, checkout):
    path = checkout / "README.md"
    printed = cli("find", "--shifts", "-i", "RAVEL", path).stdout
    assert ravel.shifts(b"RAVEL", path.read_bytes(), ignore_ascii_case=True) == list(map(int, printed.split()))


def test_buffers():
    text = b"banana"
    with mmap.mmap(-1, len(text)) as mapped:
        mapped.write(text)
        for data in [
            mapped,
            bytearray(text),
            memoryview(b"x" + text)[1:],
            array.array("H", text),
            numpy.frombuffer(text, "u1").reshape(2, 3),
            ctypes.create_string_buffer(text),
        ]:
            assert ravel.shifts(bytearray(b"ana"), data) == [1, 3]
    assert ravel.shifts(b"a", bytearray()) == []


@pytest.mark.parametrize("data", [bytes(10**7), bytearray(10**7), "\0" * 10**7], ids=type)
def test_the_data_is_not_copied(data):
    tracemalloc.start()
    try:
        assert ravel.shifts("a" if isinstance(data, str) else b"a", data) == []
        assert tracemalloc.get_traced_memory()[1] < 10**5
    finally:
        tracemalloc.stop()


def test_biopython():
    for data in Seq("GATATA"), MutableSeq("GATATA"), SeqRecord(Seq("GATATA")):
        for pattern in "ATA", b"ATA", Seq("ATA"):
            assert ravel.shifts(pattern, data) == ravel.Finder(pattern).shifts(data) == [1, 3]
    with pytest.raises(ValueError, match="undefined"):
        ravel.shifts("A", Seq(None, length=5))


def test_forms_of_patterns():
    for patterns in ["an", "na"], iter(["an", "na"]), numpy.array(["an", "na"]), [Seq("an"), "na"]:
        assert ravel.Finder(patterns).patterns == ("an", "na")
    assert ravel.Finder(numpy.array([b"a", b"na"])).patterns == (b"a", b"na")
    assert ravel.Finder(pandas.Series(["an"])).patterns == ravel.Finder({"an": 1}.keys()).patterns == ("an",)
    assert ravel.Finder("an").patterns == ("an",)
    changing = bytearray(b"an")
    finder = ravel.Finder(changing)
    changing.clear()
    assert finder.patterns == (b"an",)


@pytest.mark.parametrize(
    ("patterns", "data", "error", "message"),
    [
        (["a", ""], "a", ValueError, "a pattern is empty"),
        (["a", b"b"], "a", TypeError, "all str or all bytes"),
        ({"EcoRI": "GAATTC"}, "a", TypeError, "a dict is ambiguous"),
        (pandas.DataFrame({"word": ["a"]}), "a", TypeError, "a DataFrame is ambiguous"),
        ([1], "a", TypeError, "a pattern must be a str.*not int"),
        ("a", b"a", TypeError, "cannot search bytes for a str"),
        (b"a", "a", TypeError, "cannot search a str for bytes"),
        ("a", None, TypeError, "not NoneType"),
        (b"a", memoryview(b"aaaa")[::2], ValueError, "not contiguous"),
        (b"a", numpy.array(["a"]), TypeError, "array of objects or of str"),
        (b"a", numpy.array([b"a"], object), TypeError, "array of objects or of str"),
    ],
)
def test_bad_input(patterns, data, error, message):
    with pytest.raises(error, match=message):
        ravel.Finder(patterns).find(data)


def test_too_many_bytes_of_patterns():
    with pytest.raises(ValueError, match="limit of 268435456 bytes"):
        ravel.Finder([bytes(10**7)] * 10**5)


def test_pickles():
    finder = ravel.Finder(["É\ud800", "na"], ignore_ascii_case=True)
    assert pickle.loads(pickle.dumps(finder)).find("É\ud800NA") == [(0, 0), (2, 1)]
    restore, (version, state) = finder.__reduce__()
    with pytest.raises(ValueError, match="unknown version 2"):
        restore(version + 1, state)


def test_threads_share_a_finder():
    finder, text = ravel.Finder(["an", "na", "ban"]), "banana " * 10_000
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(finder.count, [text] * 20)) == [50_000] * 20
