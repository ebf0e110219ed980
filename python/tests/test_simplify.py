import copy
import json
import pickle
import re

import numpy
import pytest

import ravel

pytestmark = pytest.mark.filterwarnings("error::ravel.RavelWarning")
ICOSAHEDRAL = "< a, b, c | a^2, b^3, c = a*b, c^5 >"


def program(words):
    return {"steps": list(words.steps), "words": words}


@pytest.mark.parametrize(
    ("options", "flags"),
    [
        ({}, ["--new-generators"]),
        ({"new_generators": False, "seed": 5}, ["--seed", 5]),
        ({"renumber": True, "max_length": 40}, ["--new-generators", "--renumber", "--max-length", 40]),
    ],
)
def test_results_and_maps_are_the_command_lines(cli, small_groups, options, flags):
    lines = cli("simplify", "--batch", "--json", "--maps", *flags, "-", stdin="\n".join(small_groups)).stdout
    for result, line in zip(ravel.simplify_many(small_groups, **options), lines.splitlines(), strict=True):
        printed = json.loads(line)
        assert (result.generators, result.relators) == (printed["generators"], printed["relators"])
        assert (program(result.images), program(result.preimages)) == (printed["images"], printed["preimages"])
        assert (result.original.size._asdict(), result.size._asdict()) == (printed["before"], printed["after"])


def test_many_is_each_alone_on_any_number_of_threads(small_groups):
    alone = [ravel.simplify(group, certificate=False) for group in small_groups]
    assert ravel.simplify_many(iter(small_groups), threads=3) == alone
    assert alone[0].certificate is None
    assert ravel.simplify_many([]) == []


def test_effort_is_the_command_lines(cli, small_groups):
    printed = cli("simplify", "--new-generators", "--effort", 2, "-", stdin=small_groups[0]).stdout
    assert f"{ravel.simplify(small_groups[0], effort=2)}\n" == printed


def test_certificates_pass_both_verifiers(cli, small_groups, tmp_path):
    results = ravel.simplify_many(small_groups)
    assert all(ravel.verify(result.original, result.certificate) == result for result in results)
    for result in results[::8]:
        (tmp_path / "proof").write_text(result.certificate)
        assert cli("simplify", "--verify", tmp_path / "proof", "-", stdin=str(result.original)).stdout == f"{result}\n"
    with pytest.raises(ValueError, match="2:1: the certificate was made for another input"):
        ravel.verify(ICOSAHEDRAL, results[0].certificate)


def test_new_generators_are_the_default_unless_some_are_kept():
    group = "< a, b, c | ababa >"
    assert ravel.simplify(group).size == (2, 0, 0)
    assert ravel.simplify(group, keep=["c"]).generators == ["a", "b", "c"]
    assert ravel.simplify(group, keep=["c"], new_generators=True).size == (2, 0, 0)
    assert ravel.simplify("< x1, y | x1*y >", keep="x1").generators == ["x1"]


@pytest.mark.parametrize("syntax", ["plain", "gap", "magma", "sage", "snappy", "json"])
def test_each_format_is_the_command_lines_and_reads_back(cli, syntax):
    result = ravel.simplify(ICOSAHEDRAL, keep="a b")
    printed = cli("simplify", "--keep=a,b", "--to", syntax, "-", stdin=ICOSAHEDRAL).stdout
    # The command line's JSON goes on with the sizes.
    assert printed.startswith(result.format(syntax).removesuffix("}"))
    assert ravel.simplify(result.format(syntax), syntax=syntax.upper()).original == result


@pytest.mark.parametrize(
    "group",
    [
        (2, [[1, 1], [2, 1, -2]]),
        [2, ((1, 1), (2, 1, -2))],
        (["a", "b"], ["aa", "b*a*b^-1"]),
        ("a, b", [[1, 1], "baB"]),
        {"generators": ["a", "b"], "relators": [[1, 1], [2, 1, -2]]},
        ravel.Presentation(["a", "b"], [[1, 1], [2, 1, -2]]),
        "\ufeffGenerators:\r\n   a,b\r\nRelators:\r\n   aa\r\n   baB\r\n",
    ],
)
def test_forms_of_input(group):
    assert str(ravel.simplify(group).original) == "< a, b | a^2, b*a*b^-1 >"


@pytest.mark.parametrize("group", [[[1, 1], [2, 1, -2]], ([1, 1], [2, 1, -2]), ["aa", "baB"], "[ a^2, b*a*b^-1 ]"])
def test_undeclared_generators_are_a_guess(group):
    with pytest.warns(ravel.RavelWarning) as caught:
        assert str(ravel.simplify(group).original) == "< a, b | a^2, b*a*b^-1 >"
    assert caught[0].filename == __file__


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "latin-1"])
def test_files(tmp_path, encoding):
    (tmp_path / "g").write_text("# Poincaré\r\n" + ICOSAHEDRAL, encoding=encoding)
    assert ravel.simplify(tmp_path / "g") == ravel.simplify(ICOSAHEDRAL)


def test_an_array_of_tietze_lists():
    with pytest.warns(ravel.RavelWarning):
        assert ravel.simplify(numpy.array([[1, 1], [2, -1]])).original.relators == [[1, 1], [2, -1]]


def test_a_files_name_is_not_taken_for_a_relator(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "knot").write_text(ICOSAHEDRAL)
    with pytest.raises(ValueError, match="pathlib.Path"):
        ravel.simplify("knot")


@pytest.mark.parametrize("text", ["< a | b >", "< é, b |\n é^ >", "a2, b3", "< a | a^99999999999 >", "< a, a | >", ""])
def test_errors_have_the_command_lines_message(cli, tmp_path, text):
    (tmp_path / "g").write_text(text)
    with pytest.raises(ValueError, match=r"g:\d+:\d+: ") as caught:
        ravel.simplify(tmp_path / "g")
    assert str(caught.value) in cli("simplify", tmp_path / "g", check=False).stderr


@pytest.mark.parametrize(
    ("group", "options", "error", "message"),
    [
        ((2, [[1, 0]]), {}, ValueError, "0 is no letter"),
        ((2, [[3]]), {}, ValueError, "count from 1 to 2"),
        ((2, [[2**70]]), {}, ValueError, "is no letter"),
        ((2, [1, 2]), {}, TypeError, "1 is no word"),
        ([1, 2, -1], {}, TypeError, "Tietze lists"),
        ([[10**12]], {}, ValueError, "number of generators"),
        ((1, [[1] * 10**6] * 10**6), {}, ValueError, "limit of 20000000 letters"),
        ((["a", "a"], []), {}, ValueError, "named twice"),
        ((["a", "b"], ["a), (b"]), {}, ValueError, "one word"),
        (None, {}, TypeError, "NoneType"),
        (ICOSAHEDRAL, {"keep": "z"}, ValueError, "no generator `z` to keep"),
        (ICOSAHEDRAL, {"carry": [[4]]}, ValueError, "4 is no letter"),
        (ICOSAHEDRAL, {"syntax": "maple"}, ValueError, "not one of plain, gap"),
        (ICOSAHEDRAL, {"effort": -1}, ValueError, "effort must be from 0"),
        (ICOSAHEDRAL, {"effort": 1, "new_generators": False}, ValueError, "may bring in"),
        (ICOSAHEDRAL, {"time_limit": float("nan")}, ValueError, "seconds"),
        (ICOSAHEDRAL, {"threads": 0}, ValueError, "threads must be from 1"),
    ],
)
def test_bad_input(group, options, error, message):
    with pytest.raises(error, match=message):
        ravel.simplify(group, **options)


def test_many_names_the_bad_group():
    with pytest.raises(ValueError, match="index 1"):
        ravel.simplify_many([ICOSAHEDRAL, "< a | b >"])
    with pytest.raises(TypeError, match="splitlines"):
        ravel.simplify_many(ICOSAHEDRAL)
    with pytest.raises(TypeError, match="simplify_many.*'kep'"):
        ravel.simplify_many([ICOSAHEDRAL], kep="a")


def test_carry_and_eliminate():
    result = ravel.simplify(ICOSAHEDRAL, keep="a,b", carry=["c", [3, -2], "", "[a,b]"])
    assert result.carried.strings()[:3] == ["a*b", "a", "1"]
    assert len(result.carried) == 4
    with pytest.warns(ravel.RavelWarning, match="`a` remains"):
        ravel.simplify("< a | a^2 >", eliminate="a")


def test_a_time_limit_gives_a_proved_result():
    result = ravel.simplify(ICOSAHEDRAL, effort=2**32 - 1, time_limit=0.05)
    assert result.timed_out
    assert ravel.verify(ICOSAHEDRAL, result.certificate) == result
    assert not ravel.simplify(ICOSAHEDRAL, time_limit=float("inf")).timed_out


def test_huge_words_come_as_steps():
    count = 40
    result = ravel.simplify((count, [[-g - 1, g, g] for g in range(1, count)]))
    exponents = [1]
    for step in result.images.steps:
        exponents.append(sum(exponents[abs(x) - 1] * x // abs(x) for x in step))
    last = sum(exponents[abs(x) - 1] * x // abs(x) for x in result.images[-1])
    assert abs(last) == 2 ** (count - 1)
    assert pickle.loads(pickle.dumps(result)).images.steps == result.images.steps
    with pytest.raises(ValueError, match="steps"):
        result.images.strings()


def test_pickles():
    result = ravel.simplify(ICOSAHEDRAL, carry=["c"])
    for twin in pickle.loads(pickle.dumps(result)), copy.deepcopy(result), pickle.loads(pickle.dumps(result, 2)):
        for name in [
            "generators",
            "relators",
            "original",
            "images",
            "preimages",
            "carried",
            "certificate",
            "peripheral_curves",
        ]:
            assert getattr(twin, name) == getattr(result, name)
        assert twin.images.strings() == result.images.strings()
        assert pickle.loads(pickle.dumps(twin)) == result
    with pytest.raises(ValueError, match="unknown version 2"):
        result.__setstate__((2, {}))


def test_pickles_of_version_1_open(checkout):
    result, finder, sketch = pickle.loads((checkout / "python/tests/version-1.pickle").read_bytes())
    assert ravel.verify(result.original, result.certificate) == result
    assert (str(result), result.images.strings()) == ("< a, b | a^2, b^3, (a*b)^5 >", ["a", "b", "a*b"])
    assert (finder.find("bAnana"), sketch.decode()) == ([(1, 0), (2, 1), (3, 0), (4, 1)], {7: 1})


def test_changing_the_lists_does_not_change_the_result():
    result = ravel.simplify(ICOSAHEDRAL)
    text = str(result)
    result.relators.clear()
    result.generators.clear()
    assert str(pickle.loads(pickle.dumps(result))) == str(result) == text


def test_latex():
    group = ravel.Presentation(["x12", "a_b", "t_1", "b'"], [[1] * 10, [2, -3, 2, -3], [], [4]])
    assert group._repr_latex_() == (
        r"$\langle x_{12}, \mathit{a\_b}, t_{1}, \mathit{b'} \mid "
        r"x_{12}^{10},\; (\mathit{a\_b} t_{1}^{-1})^{2},\; 1,\; \mathit{b'} \rangle$"
    )
    large = ravel.Presentation(["a", "b"], [[1, 2, 2] * 1000])
    assert large._repr_latex_() is None
    assert re.fullmatch("< 2 generators .* 3000 letters >", repr(large))
