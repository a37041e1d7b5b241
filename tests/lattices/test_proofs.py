from functools import reduce
from operator import matmul

import numpy as np
import pytest

from qiskit_exact_synth import GateSet, InvalidOperatorError, SearchLimitError
from qiskit_exact_synth.gate_sets.normalization import normalized_generators
from qiskit_exact_synth.gate_sets.registry import resolve_gate_set
from qiskit_exact_synth.lattices import (
    barnes_wall,
    generates_unitary_group,
    lattice_and_gates,
    lattice_orbits,
    prove_best_first,
    prove_generation,
    prove_termination,
    reduction_property,
    unitary_group_generators,
)
from qiskit_exact_synth.lattices.orbits import normalize
from qiskit_exact_synth.lattices.smith import coordinates, weakly_majorizes
from tests.lattices.samples import reflection


@pytest.mark.parametrize(
    ("gate_set", "orbits"),
    [
        ("clifford+t+tt+ct", [(2, 1, 1), (0, 2, 1), (3, 1, 2)]),
        ("real_clifford+ty+csy+cty", [(1, 1, 1), (0, 1, 1), (1, 0, 2)]),
    ],
)
def test_the_reduction_tables_are_the_papers(gate_set, orbits):
    proof = prove_best_first(gate_set, 2)
    assert proof and proof.box == (2, 2)
    assert [(row.coordinates, row.strong, row.weak, row.orbits) for row in proof.rows] == [
        ((1, 0), False, True, (0, 1, 0)),
        ((1, 1), False, True, (1, 0, 1)),
        ((2, 0), True, True, orbits[0]),
        ((2, 1), True, True, orbits[1]),
        ((2, 2), True, True, orbits[2]),
    ]


@pytest.mark.parametrize("gate_set", ["clifford+cs", "real_clifford+ch"])
def test_in_a_genus_of_one_class_the_gates_are_the_neighbours(gate_set):
    lattice, gates = lattice_and_gates(gate_set, 2)
    images = {lattice.transformed(gate) for gate in normalize(lattice, gates, 100)}
    assert images == set(lattice.neighbours())
    assert prove_best_first(gate_set, 2).box == (1, 1)


def test_the_stuck_unitary_stops_the_generators_of_the_synthesis():
    proof = prove_best_first("clifford+t", 2)
    assert proof.ends is False and not proof and "Stuck" in str(proof)
    assert barnes_wall("Z[zeta8]", 2).transformed(proof.unitary) == proof.stuck
    before = coordinates(proof.unitary)
    generators = normalized_generators(resolve_gate_set("clifford+t"), 2)
    ring = proof.unitary.ring
    after = {coordinates(g.matrix(ring, 2).adjoint() @ proof.unitary) for g in generators}
    assert any(before) and not any(x != before and weakly_majorizes(before, x) for x in after)


def test_a_gate_set_of_ones_own():
    root_swap = ((1 + 1j) * np.eye(4) + (1 - 1j) * np.eye(4)[[0, 2, 1, 3]]) / 2
    assert prove_best_first(GateSet({"root_swap": root_swap}), 2)
    assert prove_termination(barnes_wall("Z[i]", 2), [root_swap])


def test_one_row_alone():
    lattice, gates = lattice_and_gates("clifford+t+sqrt_t", 1)
    rows = [reduction_property(lattice, gates, (x,)) for x in (1, 2)]
    assert [(row.strong, row.weak) for row in rows] == [(False, True), (True, True)]


def test_a_limit_leaves_the_proof_undecided():
    for limits in ({"depth": 1}, {"limit": 9}):
        proof = prove_best_first("real_clifford+ch", 2, **limits)
        assert proof.ends is None and not proof and proof.reason.startswith("Undecided")
    with pytest.raises(SearchLimitError, match="More than 20 lattices"):
        lattice_orbits(barnes_wall("Z[i]", 2), (2, 0), limit=20)


def test_orbits_hold_every_lattice_two_steps_away():
    lattice = barnes_wall("Z[sqrt2]", 2)
    reached = {far for near in lattice.neighbours() for far in near.neighbours()}
    for x in [(1, 1), (2, 0)]:
        sphere = [m for m in reached if lattice.coordinates(m) == x]
        assert sum(orbit.size for orbit in lattice_orbits(lattice, x)) == len(sphere) > 0


@pytest.mark.parametrize(
    ("gate_set", "qudits"),
    [
        ("clifford+t+sqrt_t", 1),
        ("clifford+cs", 2),
        ("real_clifford+ty+csy+cty", 2),
        ("qutrit_clifford+r", 1),
    ],
)
def test_the_words_of_a_generation_proof_multiply_out(gate_set, qudits):
    lattice, gates = lattice_and_gates(gate_set, qudits)
    proof, moves = prove_generation(lattice, gates), normalize(lattice, gates, 1000)
    assert proof and any(len(word) > 1 for word in proof.words)
    assert [reduce(matmul, word) for word in proof.words] == unitary_group_generators(lattice)
    for *factors, last in proof.words:
        assert all(factor in moves for factor in factors) and lattice.transformed(last) == lattice


def test_clifford_t_misses_a_determinant_on_two_qubits():
    proof = generates_unitary_group("clifford+t", 2)
    assert proof.generates is False and proof.missing.is_isometry()
    assert np.linalg.det(proof.missing.to_numpy()) ** 4 == pytest.approx(-1)


def test_a_generator_without_a_word_leaves_it_undecided():
    proof = generates_unitary_group("clifford+cs", 2, steps=1)
    assert proof.generates is None and not proof and proof.missing is not None


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda m: prove_termination(m, "clifford+cs"), "prove_best_first"),
        (lambda m: prove_termination(m, [reflection("Z[i]", 4, 0)]), "other than xi"),
        (lambda m: prove_termination(m, [], depth=0), "depth is 0"),
        (lambda m: lattice_orbits(m, (0, 1)), "largest first"),
        (lambda m: prove_best_first("qutrit_clifford+r", 1), "not hyperbolic"),
    ],
)
def test_bad_arguments_are_refused(call, message):
    with pytest.raises(InvalidOperatorError, match=message):
        call(barnes_wall("Z[i]", 2))
