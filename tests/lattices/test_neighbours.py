from itertools import product

import numpy as np
import pytest

from qiskit_exact_synth import InvalidOperatorError
from qiskit_exact_synth.lattices import HermitianLattice, barnes_wall, intermediate_lattice
from tests.lattices.samples import HYPERBOLIC, rebased, walk


def algorithm_2(lattice, sublattices=None):
    """The paper's algorithm, word for word, on all maximal sublattices or on those given."""
    sublattices = sublattices or lattice.maximal_sublattices()
    above = {m for below in sublattices for m in below.minimal_superlattices()}
    alike = (m for m in above - {lattice} if m.scale() == lattice.scale())
    return {m for m in alike if m.is_modular() and m.norm() == lattice.norm()}


@pytest.mark.parametrize(("ring", "qubits"), HYPERBOLIC[:4])
def test_neighbours_are_those_of_the_papers_algorithm(ring, qubits):
    lattice = rebased(walk(barnes_wall(ring, qubits), 2, seed=0), seed=0)
    neighbours = list(lattice.neighbours())
    assert len(neighbours) == len(set(neighbours))
    assert set(neighbours) == algorithm_2(lattice)
    assert {sum(lattice.coordinates(m)) for m in neighbours} == {1}


@pytest.mark.parametrize(
    ("ring", "qudits", "count"),
    [
        ("Z[zeta32]", 1, 3),
        ("Z[zeta16]", 2, 15),
        ("Z[sqrt2]", 2, 9),
        ("Z", 3, 135),
        ("Z[i]", 3, 270),
        ("Z[zeta3]", 1, 12),
        ("Z[zeta9]", 1, 20),
    ],
)
def test_the_numbers_of_neighbours_are_the_papers(ring, qudits, count):
    assert len(set(barnes_wall(ring, qudits).neighbours())) == count


def test_three_qubits_over_zeta8_have_one_neighbour_for_each_maximal_sublattice():
    """The paper's table has 270."""
    lattice = barnes_wall("Z[zeta8]", 3)
    neighbours, sublattices = set(lattice.neighbours()), list(lattice.maximal_sublattices())
    assert len(neighbours) == len(sublattices) == 255
    for below in sublattices[::50]:
        (neighbour,) = algorithm_2(lattice, [below])
        assert neighbour in neighbours


@pytest.mark.parametrize(("ring", "qudits", "count"), [("Z[i]", 2, 15), ("Z[zeta3]", 1, 13)])
def test_maximal_sublattices_are_dual_to_minimal_superlattices(ring, qudits, count):
    lattice = barnes_wall(ring, qudits)
    below = set(lattice.maximal_sublattices())
    assert len(below) == count
    assert {m.dual() for m in below} == set(lattice.dual().minimal_superlattices())
    for sublattice in below:
        *units, last = (factor.valuation() for factor in lattice.invariant_factors(sublattice))
        assert not any(units) and last == 1


@pytest.mark.parametrize(("ring", "qubits"), [*HYPERBOLIC, ("Z[2cos(pi/8)]", 2)])
def test_every_split_has_an_intermediate_lattice(ring, qubits):
    first = barnes_wall(ring, qubits)
    second = rebased(walk(first, 5, seed=3), seed=1)
    whole = first.coordinates(second)
    assert sum(whole) > 1
    for x in product(*(range(k + 1) for k in whole)):
        assert_between(first, second, x)


@pytest.mark.parametrize("ring", ["Z", "Z[i]"])
def test_intermediate_lattices_on_three_qubits(ring):
    first = barnes_wall(ring, 3)
    second = walk(first, 5, seed=0)
    rng = np.random.default_rng(0)
    for _ in range(4):
        assert_between(first, second, rng.integers(np.add(first.coordinates(second), 1)))


def assert_between(first, second, x):
    middle, rest = intermediate_lattice(first, second, x), first.coordinates(second) - np.array(x)
    assert middle.is_hyperbolic()
    assert list(first.coordinates(middle)) == sorted(x, reverse=True)
    assert list(second.coordinates(middle)) == sorted(rest, reverse=True)


@pytest.mark.parametrize(
    ("x", "message"), [((2, 0), "exceed"), ((1,), "Give 2"), ((-1, 0), "Give 2"), (1, "Give 2")]
)
def test_a_bad_split_is_refused(x, message):
    lattice = barnes_wall("Z[i]", 2)
    with pytest.raises(InvalidOperatorError, match=message):
        intermediate_lattice(lattice, next(lattice.neighbours()), x)


@pytest.mark.parametrize(
    ("lattice", "message"),
    [
        (HermitianLattice(np.eye(4), "Z[i]"), "not hyperbolic.*norm"),
        (HermitianLattice(np.eye(3), "Z[i]"), "not hyperbolic.*odd"),
        (barnes_wall("Z", 2), "not hyperbolic.*not modular"),
        (barnes_wall("Z[i]", 1), "not hyperbolic.*space"),
        (barnes_wall("Z[zeta3]", 2), "one qutrit only"),
    ],
)
def test_neighbours_are_refused_before_the_first_is_asked_for(lattice, message):
    with pytest.raises(InvalidOperatorError, match=message):
        lattice.neighbours()
