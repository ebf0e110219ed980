"""Groups that come from SnapPy, Regina, SymPy and Sage, and go back."""

import pickle

import pytest
import regina
import snappy
from sympy.combinatorics.fp_groups import FpGroup
from sympy.combinatorics.free_groups import free_group

import ravel

pytestmark = pytest.mark.filterwarnings("error::ravel.RavelWarning")


def substituted(word, values):
    inverse = [[-x for x in reversed(value)] for value in values]
    return [x for letter in word for x in (values if letter > 0 else inverse)[abs(letter) - 1]]


@pytest.mark.parametrize("name", ["m004", "m125", "L6a4", "m004(1,2)", "K10a100"])
def test_maps_and_peripheral_curves_agree_with_the_holonomy(name):
    group = snappy.ManifoldHP(name).fundamental_group(simplify_presentation=False)
    result = pickle.loads(pickle.dumps(ravel.simplify(group)))

    def matrix(old_word):
        return group.SL2C(ravel.Words([old_word], group.generators()).snappy_strings()[0])

    def assert_same(old_word, new_word):
        a, b = matrix(old_word), matrix(substituted(new_word, result.preimages))
        entries = [(complex(a[i, j]), complex(b[i, j])) for i in range(2) for j in range(2)]
        assert min(max(abs(x - sign * y) for x, y in entries) for sign in (1, -1)) < 1e-6

    for relator in result.relators:
        assert_same([], relator)
    for generator, image in enumerate(result.images, 1):
        assert_same([generator], image)
    for old, new in zip(group.peripheral_curves(as_int_list=True), result.peripheral_curves, strict=True):
        (meridian, longitude) = new
        assert_same(old[0], meridian)
        assert_same(old[1], longitude)


def test_snappy_with_more_than_26_generators():
    cover = snappy.Manifold("m004").covers(30, cover_type="cyclic")[0]
    group = cover.fundamental_group(simplify_presentation=False)
    result = ravel.simplify(group, renumber=True)
    assert result.original.generators == group.generators()
    assert len(group.generators()) > 26
    assert result.original.relators.snappy_strings() == group.relators()
    assert result.generators[0] == "a"
    homology = result.to_regina().abelianisation()
    torsion = [int(str(homology.invariantFactor(i))) for i in range(homology.countInvariantFactors())]
    assert torsion + [0] * homology.rank() == cover.homology().elementary_divisors()


def test_snappy_without_cusps_or_generators():
    closed = snappy.Manifold("m004(1,2)").filled_triangulation()
    assert ravel.simplify(closed.fundamental_group()).peripheral_curves == []
    assert ravel.simplify(snappy.Manifold("m004(1,0)").fundamental_group()).size == (0, 0, 0)
    with pytest.raises(TypeError, match="fundamental_group"):
        ravel.simplify(closed)


def test_a_name_that_snappy_cannot_spell():
    with pytest.raises(ValueError, match="renumber"):
        ravel.Presentation(["A"], [[1]]).relators.snappy_strings()


@pytest.mark.parametrize("rank", [0, 2, 30])
def test_regina_round_trip(rank):
    group = regina.GroupPresentation(rank)
    for generator in range(1, rank):
        relation = regina.GroupExpression(generator, 3)
        relation.addTermLast(generator - 1, -2)
        group.addRelation(relation)
    assert ravel.simplify(group).original.to_regina() == group


def test_regina_recognises_the_result():
    result = ravel.simplify(regina.Example3.lens(7, 2).group())
    assert result.to_regina().recogniseGroup() == "Z_7"
    assert result.peripheral_curves is None


def test_sympy_round_trip():
    free, x, y, z = free_group("x_0, y, z")
    group = FpGroup(free, [x**2, y**3, z**-1 * x * y, z**3])
    result = ravel.simplify(group, keep=[x, y])
    assert result.original.to_sympy().relators == group.relators
    assert (result.generators, result.to_sympy().order()) == (["x_0", "y"], 12)
    assert ravel.simplify(free).size == (3, 0, 0)
    assert ravel.simplify("< a | a >").to_sympy().generators == ()


def test_sympy_words():
    free, x, y = free_group("x, y")
    relators = [x**2, y**3]
    result = ravel.simplify(FpGroup(free, relators), keep=[x, y], carry=[x * y**-1, free.identity])
    assert result.carried == [[1, -2], []]
    assert ravel.simplify((free.generators, relators)) == result
    assert ravel.simplify("< y, x | x*y^2 >", keep=y, carry=x).carried == [[-1, -1]]
    with pytest.raises(ValueError, match="unknown generator `y`"):
        ravel.simplify("< x | >", carry=[y])


def test_regina_words():
    word = regina.GroupExpression("a b^-2")
    assert ravel.simplify(regina.GroupPresentation(2), carry=[word]).carried == [[1, -2, -2]]


def test_errors_tell_how_to_get_a_group_or_a_certificate():
    with pytest.raises(TypeError, match=r"its group\(\)"):
        ravel.simplify(regina.Example3.poincare())
    with pytest.raises(TypeError, match="its exterior"):
        ravel.simplify(snappy.Link("4_1"))
    with pytest.raises(TypeError, match="give the `certificate`"):
        ravel.verify("< a | >", ravel.simplify("< a | >"))


def test_a_huge_power_is_refused():
    group = regina.GroupPresentation(1)
    group.addRelation(regina.GroupExpression(0, 10**15))
    with pytest.raises(ValueError, match="limit of 20000000 letters"):
        ravel.simplify(group)
