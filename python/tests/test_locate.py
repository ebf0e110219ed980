import gzip
import io
import itertools
import json
import pickle
import random

import pandas
import pytest
from Bio import SeqIO
from Bio.Seq import MutableSeq, Seq
from Bio.SeqRecord import SeqRecord

import ravel

pytestmark = pytest.mark.filterwarnings("error::ravel.RavelWarning")


@pytest.fixture(scope="module")
def genome(tmp_path_factory):
    rng, path = random.Random(1), tmp_path_factory.mktemp("locate") / "genome.fa"
    sizes = [0, 3, 600_000, *[150] * 300]
    records = (SeqRecord(Seq("".join(rng.choices("ACGT", k=size))), f"r{i}") for i, size in enumerate(sizes))
    SeqIO.write(records, path, "fasta")
    return path


@pytest.mark.parametrize(
    ("options", "flags"),
    [
        ({}, ["--mismatches=0"]),
        ({"degenerate": True, "mismatches": 1}, ["--degenerate", "--mismatches=1"]),
        ({"circular": True, "forward_only": True}, ["--mismatches=0", "--circular", "--forward-only"]),
        ({"ignore_case": True, "alphabet": "protein"}, ["--mismatches=0", "-i", "--alphabet=protein"]),
    ],
)
def test_rows_are_the_command_lines(cli, genome, options, flags):
    patterns = ["GAYTCNA" if "degenerate" in options else "GATT", "CCGGAT", "CCGGAT"]
    lines = cli("find", "--fasta", "--json", *flags, *(f"-e{it}" for it in patterns), genome).stdout.splitlines()
    printed = [tuple(json.loads(line)[field] for field in ravel.Site._fields) for line in lines]
    assert list(ravel.locate(patterns, genome, **options)) == printed
    assert len(printed) > 1000


def test_every_form_of_source_gives_the_same_rows(genome, tmp_path):
    expected = list(ravel.locate("GATTA", genome))
    packed = tmp_path / "genome.fa.gz"
    packed.write_bytes(gzip.compress(genome.read_bytes(), 1))
    with genome.open() as text, packed.open("rb") as raw, gzip.open(packed, "rt") as unpacked:
        for source in [
            str(genome),
            packed,
            text,
            raw,
            unpacked,
            io.BytesIO(genome.read_text().replace("\n", "\r\n").encode("utf-16")),
            genome.read_text(),
            genome.read_bytes(),
            pandas.Series({record.id: str(record.seq) for record in SeqIO.parse(genome, "fasta")}),
            ((record.id, record.seq) for record in SeqIO.parse(genome, "fasta")),
            SeqIO.parse(genome, "fasta"),
            SeqIO.to_dict(SeqIO.parse(genome, "fasta")),
            {record.id: str(record.seq) for record in SeqIO.parse(genome, "fasta")},
        ]:
            assert list(ravel.locate("GATTA", source)) == expected


@pytest.mark.parametrize("size", [20, 50_000, 300_000])
def test_rows_index_the_sequence(size):
    letters = "".join(random.Random(size).choices("ACGT", k=size))
    strands = {"+": "GA", "-": "TC"}
    expected = [(at, sign) for at in range(size) for sign, it in strands.items() if letters.startswith(it, at)]
    for source in letters, letters + "\n", letters.encode(), bytearray(letters.encode()), MutableSeq(letters):
        assert [(site.start, site.strand) for site in ravel.locate("GA", source)] == expected


def test_names():
    record = SeqRecord(Seq("GGATT"), id="my é record")
    for patterns in {"p 1": b"GAT"}, SeqRecord(Seq("GAT"), id="p 1"), [SeqRecord(Seq("GAT"), id="p 1")]:
        assert list(ravel.locate(patterns, record)) == [("my é record", 1, 4, "p 1", "+", 0, "GAT")]
    assert list(ravel.locate([], record)) == list(ravel.locate("A", [])) == list(ravel.locate("A", "")) == []


def test_columns_of_pandas():
    frame = pandas.DataFrame({"name": ["x"], "seq": ["GAT"]})
    named = frame.set_index("name").seq
    assert list(ravel.locate(named, named)) == [("x", 0, 3, "x", "+", 0, "GAT")]
    assert list(ravel.locate(frame.seq, frame.seq)) == [("0", 0, 3, "GAT", "+", 0, "GAT")]
    for arguments in (frame, "GAT"), ("GAT", frame):
        with pytest.raises(TypeError, match="give one column"):
            ravel.locate(*arguments)


def test_pandas_and_pickle_take_the_rows():
    frame = pandas.DataFrame(ravel.locate("GAT", "GATC"))
    assert list(frame.columns) == list(ravel.Site._fields)
    assert (list(frame.strand), list(frame.start)) == (["+", "-"], [0, 1])
    site = next(ravel.locate("GAT", "GATC"))
    assert pickle.loads(pickle.dumps(site)).matched == "GAT"


def test_a_str_is_never_guessed_at(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "GATC").write_text(">x\nGGG\n")
    with pytest.raises(ValueError, match="both a sequence and a file"):
        ravel.locate("GAT", "GATC")
    for missing in "genome", "data", "genome.fa", "DATA/X":
        with pytest.raises(FileNotFoundError):
            ravel.locate("GAT", missing)


def test_an_endless_source_is_read_only_a_little_ahead():
    taken = itertools.count()
    records = (SeqRecord(Seq("GATT" + "C" * 10_000), id=str(number)) for number in taken)
    sites = ravel.locate("GATT", records, threads=2)
    assert [site.record for site in itertools.islice(sites, 100)] == list(map(str, range(100)))
    assert next(taken) < 2000


@pytest.mark.parametrize(
    ("pattern", "sequence", "message"),
    [
        ("GAT", "gatc", "lower-case bases.*ignore_case=True"),
        ("GAN", "GATC", "degenerate=True"),
        ("LE", "PLEP", "protein"),
    ],
)
def test_sites_that_may_be_missed_get_a_warning(pattern, sequence, message):
    with pytest.warns(ravel.RavelWarning, match=message) as caught:
        list(ravel.locate(pattern, sequence))
    assert caught[0].filename == __file__


@pytest.mark.parametrize("content", [b"hello\n", b">a\nGAT\n>b\nG1T\n", gzip.compress(b">a\nGAT\n")[:-6]])
def test_a_bad_file_gives_the_command_lines_rows_and_message(cli, tmp_path, content):
    (tmp_path / "bad").write_bytes(content)
    rows, done = [], cli("find", "--fasta", "GAT", tmp_path / "bad", check=False)
    with pytest.raises(ValueError, match="bad:") as caught:
        rows.extend(ravel.locate("GAT", tmp_path / "bad"))
    assert str(caught.value) in done.stderr
    assert len(rows) == len(done.stdout.splitlines())


@pytest.mark.parametrize(
    ("patterns", "source", "options", "error", "message"),
    [
        ("", "GAT", {}, ValueError, "the pattern is empty"),
        ("GA[CT]", "GAT", {}, ValueError, "degenerate=True"),
        ("GA", "GAT", {"mismatches": 2}, ValueError, "`GA` has 2 letters"),
        ("GA", "GAT", {"mismatches": -1}, ValueError, "mismatches must be"),
        ("GA", "GAT", {"alphabet": "xna"}, ValueError, "not dna, rna or protein"),
        (5, "GAT", {}, TypeError, "not int"),
        ("GA", 5, {}, TypeError, "cannot search int"),
        ("GA", ["a.fa"], {}, TypeError, "files one at a time"),
        ("GA", b"GA\n>T", {}, ValueError, "at offset 2 is not a letter"),
        ("GA", {"x": "GAé"}, {}, ValueError, "record `x`: 'é' at offset 2"),
        ("GA", SeqRecord(None, id="x"), {}, ValueError, "`x` has no sequence"),
        ("GA", "/", {}, IsADirectoryError, "directory"),
    ],
)
def test_bad_input(patterns, source, options, error, message):
    with pytest.raises(error, match=message):
        list(ravel.locate(patterns, source, **options))


def test_a_file_that_goes_away_and_a_source_that_fails(tmp_path):
    (tmp_path / "x").touch()
    sites = ravel.locate("GA", tmp_path / "x")
    (tmp_path / "x").unlink()
    with pytest.raises(FileNotFoundError):
        next(sites)
    with pytest.raises(ZeroDivisionError):
        list(ravel.locate("GA", (SeqRecord(Seq("C" * 10**6), id=str(1 / n)) for n in (1, 0))))
