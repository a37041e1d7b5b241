"""Circuits that compute, act and uncompute, for operators on which a descent has to climb first.

Each rule finds a Clifford frame in which the operator has a known form, and then builds that form
or reduces it to a smaller problem. The cheapest program of all rules is kept.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress

from qiskit_exact_synth.gate_sets.gate_set import GateSet
from qiskit_exact_synth.gate_sets.generators import Word
from qiskit_exact_synth.gate_sets.registry import resolve_gate_set
from qiskit_exact_synth.limits import MAX_QUBITS_WITH_ANCILLAS, MAX_WORD_LENGTH
from qiskit_exact_synth.rings.ideals import over_ring
from qiskit_exact_synth.rings.matrix import ExactMatrix
from qiskit_exact_synth.rings.ring import Z_ZETA8
from qiskit_exact_synth.search.budget import Budget
from qiskit_exact_synth.search.constructions.bases import monomial_frame, monomial_on_basis
from qiskit_exact_synth.search.constructions.columns import TooLongError, reduction
from qiskit_exact_synth.search.constructions.controlled import (
    Controlled,
    as_controlled,
    conjugator,
    under_controls,
)
from qiskit_exact_synth.search.constructions.controls import conjunction
from qiskit_exact_synth.search.constructions.framing import Framed, blocks_of
from qiskit_exact_synth.search.constructions.monomial import monomial_program
from qiskit_exact_synth.search.constructions.programs import (
    Program,
    applied,
    around,
    cheapest,
    program_word,
    qubits_of,
    shifted,
    t_gate,
    tidied,
    undone,
    width,
    word_program,
)
from qiskit_exact_synth.search.constructions.reflections import mirror
from qiskit_exact_synth.search.determinant import needs_ancilla
from qiskit_exact_synth.search.guided import guided_search
from qiskit_exact_synth.search.rewriting.program import Rotation, flattened, relabelled, t_count

_LEAST_COST = 8  # a conjunction and its undoing; below that the guided search needs no help
_WORK_FOR_PARTS = 4e5
_FRAMES_ALWAYS_UP_TO = 3


def structured_search(
    operator: ExactMatrix,
    gate_set: GateSet,
    budget: Budget,
    *,
    ancillas: int = 0,
    upper_bound: float = math.inf,
) -> Word | None:
    """A finished word in T rotations that costs less than ``upper_bound``, if a rule gives one.

    It is on as few of the clean ancillas as reach its cost.
    """
    gate = t_gate(gate_set)
    if gate is None or upper_bound <= _LEAST_COST * gate.cost:
        return None
    matrix = operator if operator.ring is Z_ZETA8 else over_ring(operator, Z_ZETA8)
    if matrix is None:
        return None
    ancillas = min(ancillas, MAX_QUBITS_WITH_ANCILLAS - qubits_of(matrix.shape[0]))
    limit = min(upper_bound / gate.cost, MAX_WORD_LENGTH)
    program = _Builder(budget).built(matrix, ancillas, limit)
    if program is None:
        return None
    word = program_word(program, matrix, gate)
    return Word(word.generators, word.remainder.to_ring(operator.ring))


class _Choice:
    """The best program offered so far. ``limit`` is the T-count that the next has to stay below."""

    def __init__(self, limit: float, qubits: int) -> None:
        self.limit, self._qubits = limit, qubits
        self.best: Program | None = None

    def offer(self, program: Program | None) -> None:
        if program is not None and t_count(program := tidied(program)) < self.limit:
            self.best, self.limit = program, t_count(program)
            self.limit += width(program) > self._qubits  # the same cost without ancillas is better


class _Builder:
    """The rules. Each takes the clean qubits above the matrix, and a T-count to stay below."""

    def __init__(self, budget: Budget) -> None:
        self._budget, self._gate_set = budget, resolve_gate_set("clifford+t")

    def built(self, matrix: ExactMatrix, ancillas: int, limit: float) -> Program | None:
        """The cheapest program that the rules give."""
        if limit <= 0 or self._budget.timed_out:
            return None
        blocks = blocks_of(matrix)
        ancillas += blocks.zeros
        # Idle qubits are taken in only as far as the determinant demands.
        dropped = blocks.idle
        while not ancillas and needs_ancilla(blocks.core(dropped), self._gate_set):
            if not dropped:
                return None
            dropped -= 1
        core = blocks.core(dropped)
        forms = (1 << blocks.idle - dropped + blocks.controls) - 1
        choice = _Choice(limit, qubits_of(matrix.shape[0]))
        given = not dropped and not blocks.zeros and matrix.denominator == 1
        if given and forms + 1 < core.shape[1]:
            choice.offer(monomial_program(matrix.to_numpy(), ancillas, self._budget, limit))
            return choice.best
        inner = self._core(core, forms, ancillas, limit)
        choice.offer(None if inner is None else blocks.framed.program(shifted(inner, dropped)))
        return choice.best

    def _core(self, core: ExactMatrix, forms: int, ancillas: int, limit: float) -> Program | None:
        """For a matrix that commutes with ``Z`` on the qubits of a mask."""
        qubits = qubits_of(core.shape[0])
        if framed := monomial_on_basis(Framed(core)):
            return self._monomial(framed, ancillas, limit)
        choice = _Choice(limit, qubits)
        if forms and core.shape[0] == core.shape[1] and (found := as_controlled(core, forms)):
            choice.offer(found[0].program(self._controlled(found[1], ancillas, limit)))
        elif (state := mirror(core)) is not None:
            choice.offer(self._reflection(core, state, ancillas, limit))
        unsolved = choice.limit >= MAX_WORD_LENGTH
        worth = qubits <= _FRAMES_ALWAYS_UP_TO or unsolved or (qubits == 4 and choice.limit > 14)
        if worth and (framed := monomial_frame(core, self._budget)):
            choice.offer(self._monomial(framed, ancillas, choice.limit))
        return choice.best

    def _monomial(self, framed: Framed, ancillas: int, limit: float) -> Program | None:
        values = framed.matrix.to_numpy()
        return framed.program(monomial_program(values, ancillas, self._budget, limit))

    def _searched(self, matrix: ExactMatrix, limit: float) -> Program | None:
        """By the guided search, without an ancilla."""
        if limit <= 0 or needs_ancilla(matrix, self._gate_set):
            return None
        found = guided_search(
            matrix, self._gate_set, self._budget, upper_bound=limit, work=_WORK_FOR_PARTS
        )
        return word_program(found.word) if found.finished else None

    def _controlled(self, whole: Controlled, ancillas: int, limit: float) -> Program | None:
        choice = _Choice(limit, whole.targets + whole.count)
        program = self._searched(whole.gate, math.inf)
        if program is not None:
            choice.offer(self._control_by_control(whole, program, ancillas, limit))
            outer, gate = conjugator(whole.gate, program)
            if outer:
                simpler = Controlled(gate, whole.count).matrix()
                inner = self.built(simpler, ancillas, choice.limit - 2 * len(outer))
                choice.offer(None if inner is None else around(outer, inner))
        if ancillas and whole.count > 1:
            for found in self._conjoined(whole, ancillas, choice):
                choice.offer(found)
        if ancillas and program is not None and t_count(program) % 2:
            choice.offer(self._odd(whole, program, ancillas, choice.limit))
        return choice.best

    def _control_by_control(
        self, whole: Controlled, program: Program, ancillas: int, limit: float
    ) -> Program | None:
        """Put the controls on the gate's program, and mend the phases."""
        main = under_controls(program, whole.controls(), whole.targets)
        if t_count(main) >= limit:
            return None
        phases = self.built(applied(undone(main), whole.matrix()), ancillas, limit - t_count(main))
        return None if phases is None else phases + main

    def _conjoined(self, whole: Controlled, ancillas: int, choice: _Choice) -> Iterator[Program]:
        """Gather all controls, or all but one, in a clean qubit."""
        qubits = whole.targets + whole.count
        for kept in range(min(whole.count - 1, 2)):
            gathered = whole.controls()[kept:]
            used = 2 if len(gathered) > 3 and ancillas > 1 else 1
            outer = conjunction(gathered, range(qubits, qubits + used))
            room = choice.limit - 2 * t_count(outer)
            matrix = Controlled(whole.gate, kept + 1).matrix()
            searched = self._searched(matrix, room)
            room = room if searched is None else t_count(searched)
            inner = cheapest([searched, self.built(matrix, ancillas - used, room)])
            if inner is not None:
                places = [
                    *range(whole.targets + kept),
                    qubits,
                    *range(qubits + used, qubits + ancillas),
                ]
                moved = [r for r in relabelled(inner, places) if isinstance(r, Rotation)]
                yield around(outer, moved)

    def _odd(
        self, whole: Controlled, program: Program, ancillas: int, limit: float
    ) -> Program | None:
        """Split off the gate's first T rotation, which alone needs the ancilla to itself."""
        first = flattened(program, whole.targets)[0][:1]
        rotation = applied(first, ExactMatrix.identity(Z_ZETA8, 1 << whole.targets))
        head = self.built(Controlled(rotation, whole.count).matrix(), ancillas, limit)
        if head is None:
            return None
        rest, room = Controlled(whole.gate @ rotation.adjoint(), whole.count), limit - t_count(head)
        searched = self._searched(rest.matrix(), room) if whole.count == 1 else None
        tail = cheapest([searched, self.built(rest.matrix(), ancillas, room)])
        return None if tail is None else head + tail

    def _reflection(
        self, unitary: ExactMatrix, state: ExactMatrix, ancillas: int, limit: float
    ) -> Program | None:
        """Unprepare the state, change the phase of one basis state, and prepare it again."""
        choice = _Choice(limit / 2, 0)
        with suppress(TooLongError):
            choice.offer(undone(reduction(state, state.shape[0], [], limit / 2, self._budget)[0]))
        choice.offer(self._searched(state, choice.limit))
        if choice.best is None:
            return None
        outer = undone(choice.best)
        diagonal = applied(outer, applied(outer, unitary).adjoint()).adjoint()
        inner = self._monomial(Framed(diagonal), ancillas, limit - 2 * t_count(outer))
        return None if inner is None else around(outer, inner)
