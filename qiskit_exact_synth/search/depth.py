"""The search for few layers of T gates."""

from __future__ import annotations

import random
from dataclasses import dataclass

from qiskit_exact_synth.errors import ExactSynthesisError, InvalidOperatorError
from qiskit_exact_synth.gate_sets.gate_set import GateSet
from qiskit_exact_synth.gate_sets.generators import Generator, Word
from qiskit_exact_synth.gate_sets.registry import resolve_gate_set
from qiskit_exact_synth.gate_sets.stabilizers import isometry_paulis
from qiskit_exact_synth.limits import MAX_QUBITS_WITH_ANCILLAS
from qiskit_exact_synth.rings.matrix import ExactMatrix
from qiskit_exact_synth.search.bounds import lower_bound
from qiskit_exact_synth.search.budget import Budget
from qiskit_exact_synth.search.layers.bound import layer_bound
from qiskit_exact_synth.search.layers.identities import Rotations
from qiskit_exact_synth.search.layers.walk import Plan, planned, walk

_WALK_WORK = 200_000


@dataclass(frozen=True)
class Layered:
    """A finished word in layers.

    Attributes:
        word: Its remainder has more rows than the operator if it uses ancillas.
        layers: The sizes of consecutive runs of generators whose axes commute and are independent.
        lower_bound: No circuit with the ancillas on offer has fewer layers.
    """

    word: Word
    layers: tuple[int, ...]
    lower_bound: int


def check_gate_set(gate_set: GateSet) -> None:
    """Refuse a gate set in which layers of T gates are not what a circuit pays for."""
    if [gate.name for gate in gate_set.gates] != ["t"]:
        raise InvalidOperatorError(
            f"objective='depth' counts layers of T gates, but the gate set is {gate_set.name!r}. "
            "Use gate_set='clifford+t', or objective='count'."
        )


def depth_search(
    operator: ExactMatrix, word: Word, gate_set: GateSet, budget: Budget, *, ancillas: int = 0
) -> Layered:
    """A word of few layers, on as few qubits as give them and then with few T gates.

    Args:
        operator: The isometry, without ancillas.
        word: A finished word for it, which may use some of the ancillas.
        gate_set: Clifford+T.
        budget: What the search may spend.
        ancillas: How many clean qubits the result may add to the operator's.
    """
    check_gate_set(gate_set)
    qubits = _qubits(operator)
    bound = _bound(operator, ancillas)
    rng = random.Random(budget.seed)
    start = planned(_rotations(word), 0, budget)
    used = start.word.qubits - qubits
    target = bound if used == ancillas else _bound(operator, used)
    best = walk(start, target, budget, _WALK_WORK, rng)
    free = min(qubits + ancillas, MAX_QUBITS_WITH_ANCILLAS) - best.word.qubits
    if free > 0 and len(best.layers) > bound:
        wide = min((planned(p.word, free, budget) for p in (best, start)), key=lambda p: p.rank)
        wide = walk(wide, bound, budget, _WALK_WORK, rng)
        narrower = [planned(p.word, k, budget) for k in range(1, free) for p in (best, wide)]
        best = min([best, wide, *narrower], key=lambda plan: plan.rank)
    return Layered(_word(best, operator, gate_set), tuple(map(len, best.layers)), bound)


def _qubits(operator: ExactMatrix) -> int:
    return operator.shape[0].bit_length() - 1


def _bound(operator: ExactMatrix, ancillas: int) -> int:
    count = lower_bound(operator, resolve_gate_set("clifford+t"), ancillas=ancillas)
    return layer_bound(operator, ancillas, count)


def _rotations(word: Word) -> Rotations:
    paulis = isometry_paulis(word.remainder)
    if paulis is None:
        raise ExactSynthesisError("The word to put in layers is not finished. Please report this.")
    axes = tuple(axis for generator in word.generators for axis in generator.axes)
    stabilizers = tuple(paulis[1][len(paulis[0]) :])
    return Rotations(_qubits(word.remainder), axes, stabilizers).reduced()


def _word(plan: Plan, operator: ExactMatrix, gate_set: GateSet) -> Word:
    axes = (axis for layer in plan.independent_layers() for axis in layer)
    padded = operator.padded(1 << plan.word.qubits + plan.ancillas)
    return Word((), padded).extended(tuple(Generator(gate_set.gates[0], (a,)) for a in axes))
