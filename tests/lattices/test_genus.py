from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest

from qiskit_exact_synth import InvalidOperatorError, SearchLimitError
from qiskit_exact_synth.lattices import (
    HermitianLattice,
    barnes_wall,
    genus_mass,
    genus_representatives,
    graph,
    is_isometric,
    neighbour_graph,
)
from tests.lattices.samples import HYPERBOLIC, reflection, walk


@pytest.mark.parametrize(
    ("ring", "qudits", "classes"),
    [
        ("Z[zeta8]", 1, 1),
        ("Z[zeta3]", 1, 1),
        ("Z[i]", 2, 1),
        ("Z[sqrt2]", 2, 1),
        ("Z", 3, 1),
        ("Z[zeta16]", 1, 2),
        ("Z[zeta9]", 1, 3),
        ("Z[zeta8]", 2, 3),
        ("Z[i]", 3, 3),
        ("Z[sqrt2]", 3, 6),
    ],
)
def test_class_numbers_are_the_papers(ring, qudits, classes):
    lattice = barnes_wall(ring, qudits)
    found = genus_representatives(lattice)
    assert len(found) == classes and found[0] == lattice
    assert sum(Fraction(1, m.automorphism_group_order()) for m in found) == genus_mass(lattice)


@pytest.mark.parametrize(("ring", "qudits"), [*HYPERBOLIC, ("Z[2cos(pi/8)]", 2), ("Z[zeta9]", 1)])
def test_the_graph_is_regular_balanced_and_has_the_mass(ring, qudits):
    lattice = barnes_wall(ring, qudits)
    found = neighbour_graph(lattice)
    counts = np.array(found.adjacency())
    weights = np.array([Fraction(1, m.automorphism_group_order()) for m in found.classes])
    assert weights.sum() == genus_mass(lattice)
    assert set(counts.sum(axis=1)) == {len(list(lattice.neighbours()))}
    assert np.array_equal(weights[:, None] * counts, (weights[:, None] * counts).T)
    edge = found.edges[-1]
    image = found.classes[edge.target].transformed(edge.unitary)
    assert image in found.classes[edge.source].neighbours()


def test_the_genus_is_the_same_from_a_lattice_without_galois_symmetry():
    start = walk(barnes_wall("Z[zeta8]", 2), 1, seed=0).transformed(reflection("Z[zeta8]", 4, 0))
    found = genus_representatives(start)
    assert len(found) == 3 and all(start.agrees_away_from_xi(m) for m in found)


def test_invariants_are_only_a_shortcut(monkeypatch):
    monkeypatch.setattr(graph, "isometry_invariant", lambda gram: ())
    assert len(genus_representatives(barnes_wall("Z[zeta8]", 2))) == 3


def test_a_genus_without_a_mass_formula_is_exhausted():
    basis = barnes_wall("Z[zeta8]", 1).basis
    lattice = HermitianLattice(basis @ HermitianLattice([[1, 0], [0, 3]], basis.ring).basis)
    with pytest.raises(InvalidOperatorError, match="no mass formula"):
        genus_mass(lattice)
    reports = []
    found = genus_representatives(lattice, progress=reports.append)
    assert len(found) == len(neighbour_graph(lattice).classes) > 1
    assert reports[-1].total_mass is None


def test_conjugate_classes_are_distinct_and_in_the_genus():
    lattice, reports = barnes_wall("Z[zeta32]", 1), []
    found = genus_representatives(lattice, limit=8, progress=reports.append)
    assert [r.lattice for r in reports] == found and [r.classes for r in reports] == [*range(1, 9)]
    assert [r.automorphisms for r in reports] == [m.automorphism_group_order() for m in found]
    assert all(m.is_hyperbolic() and len(lattice.coordinates(m)) == 1 for m in found)
    assert not any(is_isometric(a, b) for a, b in combinations(found, 2))
    assert reports[-1].mass < reports[-1].total_mass


def test_a_bar_shows_the_share_of_the_mass(capsys):
    genus_representatives(barnes_wall("Z[zeta16]", 1), progress=True)
    assert "mass=100.0%" in capsys.readouterr().err


def test_bad_arguments_and_limits():
    lattice = barnes_wall("Z[zeta16]", 1)
    with pytest.raises(SearchLimitError, match="more than 1 classes"):
        neighbour_graph(lattice, limit=1)
    with pytest.raises(InvalidOperatorError, match="limit is 0"):
        genus_representatives(lattice, limit=0)
    with pytest.raises(InvalidOperatorError, match="progress is of type str"):
        genus_representatives(lattice, progress="yes")
    with pytest.raises(InvalidOperatorError, match="not hyperbolic"):
        genus_representatives(barnes_wall("Z[i]", 1))
