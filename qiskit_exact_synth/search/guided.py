"""The guided search: descents of growing breadth, until the bound is met or breadth stops paying."""

from __future__ import annotations

import math
from functools import lru_cache

from qiskit_exact_synth.gate_sets.gate_set import GateSet
from qiskit_exact_synth.gate_sets.generators import Word
from qiskit_exact_synth.lattices.bases import BasisChange
from qiskit_exact_synth.rings.matrix import ExactMatrix
from qiskit_exact_synth.search.beam import beam_slots
from qiskit_exact_synth.search.budget import MEMORY_LIMIT, Budget
from qiskit_exact_synth.search.descent import Attempt, Descent, descend, score
from qiskit_exact_synth.search.landscape import Landscape
from qiskit_exact_synth.search.moves import Moves, moves_of
from qiskit_exact_synth.search.shortening import merge_rotations

__all__ = ["Descent", "guided_search"]

_MOST_SLOTS = 1 << 14


def guided_search(
    operator: ExactMatrix,
    gate_set: GateSet,
    budget: Budget,
    *,
    lower_bound: float = 0,
    upper_bound: float = math.inf,
    work: float | None = None,
) -> Descent:
    """The cheapest word that the two scores lead to, for an isometry on qubits."""
    start = Word((), operator)
    if BasisChange(operator.ring).is_integral(operator):
        return Descent(start, True)
    moves = moves_of(gate_set, operator.shape[0].bit_length() - 1)
    if not moves.generators:
        return Descent(start, False)
    slots = min(MEMORY_LIMIT // 2 // Landscape.slot_bytes(moves, operator.shape[1]), _MOST_SLOTS)
    land = Landscape(moves, operator.shape[1], slots, budget.seed)
    limit = budget.allowance(2e7 if work is None else work)

    def go_on() -> bool:
        done, land.work = land.work, 0
        return budget.spend(done, "search") and budget.work < limit

    best = Descent(start, False)
    if score(land, start, False) < 5:
        plan = [Attempt(1, False), Attempt(16, False), Attempt(16, True), Attempt(64, False)]
    elif moves.qubits < 3:
        plan = [Attempt(1, True), Attempt(32, True)]
    else:
        plan = [Attempt(0, True, 0.8 * _unit_score(moves), 20000), Attempt(4, True)]
    for attempt in plan:
        if beam_slots(moves, attempt.width) > slots or not go_on():
            break
        found = descend(land, start, attempt, upper_bound, go_on)
        if found.finished:
            word = merge_rotations(found.word) if gate_set.group == "clifford" else found.word
            if word.cost < upper_bound:
                best, upper_bound = Descent(word, True, found.alternatives), word.cost
        if upper_bound <= lower_bound:
            break
    return best


@lru_cache(maxsize=32)
def _unit_score(moves: Moves) -> float:
    """The most that a unit of cost adds to the score of the identity."""
    land = Landscape(moves, 1 << moves.qubits, 1, 0)
    firsts = {generator.gate: generator for generator in moves.generators}.values()
    return max(
        score(land, Word((), g.matrix(moves.ring, moves.qubits)), True) / g.gate.cost
        for g in firsts
    )
