"""Proofs of optimality: A* from the operator, meeting a ball grown around the cost-zero isometries.

Both sides work up to cost-zero unitaries on the left and on the right. That also merges the orders
of commuting generators, so no rule for them is needed. ``docs/bounds.md`` says why it is sound.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator

import numpy as np

from qiskit_exact_synth.errors import SearchLimitError
from qiskit_exact_synth.gate_sets.gate_set import GateSet
from qiskit_exact_synth.gate_sets.generators import Word
from qiskit_exact_synth.lattices.bases import BasisChange
from qiskit_exact_synth.rings.matrix import ExactMatrix
from qiskit_exact_synth.search import budget as budgets
from qiskit_exact_synth.search.astar import Label, Path, ProblemGraph, Proof, cheapest_word
from qiskit_exact_synth.search.bounds import lower_bound
from qiskit_exact_synth.search.budget import Budget
from qiskit_exact_synth.search.moves import Moves, moves_of
from qiskit_exact_synth.search.orbits import Orbits, fits_in_words
from qiskit_exact_synth.search.residues import MAX_QUBITS

_STAY = np.array([-1])
_RECORD_BYTES = 120  # an entry of a dictionary, with its integer or the head of its bytes


def prove_optimal(
    operator: ExactMatrix,
    gate_set: GateSet,
    budget: Budget,
    *,
    known: Word | None,
    ancillas: int = 0,
) -> Proof:
    """A cheapest word among all circuits with up to that many clean ancillas.

    Args:
        operator: The isometry, without ancillas.
        gate_set: The gates and their costs.
        budget: What the search may spend.
        known: A finished word for the operator, with at most that many ancillas. It is returned
            if nothing is cheaper, and spares the search its last and largest layer.
        ancillas: A word other than ``known`` is on all of these, whether or not it uses them.

    Raises:
        SearchLimitError: The effort, the time or the memory is spent; it carries the bound reached.
    """
    bound = lower_bound(operator, gate_set, ancillas=ancillas)
    if bound == 0:
        return Proof(Word((), operator), 0)
    if known is not None and math.fsum(g.gate.cost for g in known.generators) <= bound:
        return Proof(known, known.cost)
    qudits = BasisChange(gate_set.ring).qudits(operator.shape[0]) + ancillas
    if qudits > MAX_QUBITS:
        raise SearchLimitError(
            f"A proof searches on at most {MAX_QUBITS} qubits, but with its ancillas the operator "
            f"has {qudits}. No circuit costs less than {bound:g}. Offer fewer ancillas, or use "
            'method="auto" for a circuit without a proof.',
            bound,
        )
    padded = operator.padded(gate_set.ring.prime**qudits)
    if bound < math.inf and fits_in_words(padded, gate_set.gates):
        graph: ProblemGraph = OrbitGraph(padded, gate_set, moves_of(gate_set, qudits))
    else:
        graph = ProblemGraph(padded, gate_set)
    try:
        return cheapest_word(graph, budget, "optimal", bound, known=known)
    except SearchLimitError as error:
        error.lower_bound = max(error.lower_bound, bound)
        raise


class Ball:
    """The fingerprints of all isometries of one shape that cost less than a growing radius.

    It is Dijkstra's search from the identity. A gate set holds the inverses of its gates at the
    same costs, so the moves that lead to cost zero also lead away from it.

    Attributes:
        radius: In cost units; infinite once the ball holds every isometry that the gates reach.
        memory: The bytes in its tables.
    """

    def __init__(self, shape: tuple[int, int], moves: Moves, costs: list[int]) -> None:
        self.orbits = Orbits(ExactMatrix.identity(moves.ring, *shape), moves)
        self.radius: float = min(costs)
        self.memory = 0
        self._costs = {self.orbits.summaries(_STAY)[0][0]: 0}
        self._steps = self._grow(costs)

    def floor(self, fingerprint: int) -> float:
        """No isometry with that fingerprint costs less."""
        return min(self._costs.get(fingerprint, self.radius), self.radius)

    def step(self) -> None:
        """Look at one more vertex."""
        if next(self._steps, True):
            self.radius = math.inf

    def _grow(self, costs: list[int]) -> Iterator[None]:
        every_move, cheapest = np.arange(len(costs)), min(costs)
        by_cost = {c: [(m,) for m, cost in enumerate(costs) if cost == c] for c in set(costs)}
        queue: list[tuple[int, Path, list[tuple[int]] | list[tuple[()]]]] = [(0, (), [()])]
        expanded: set[bytes] = set()
        while queue:
            cost, parent, moves = heapq.heappop(queue)
            self.radius = cost + cheapest  # all cheaper vertices have had their children recorded
            for move in moves:
                self.orbits.follow(parent + move)
                if (key := self.orbits.key()) not in expanded:
                    expanded.add(key)
                    before = len(self._costs)
                    summaries = self.orbits.summaries(every_move)
                    for (fingerprint, _, _), step in zip(summaries, costs, strict=True):
                        if cost + step < self._costs.get(fingerprint, math.inf):
                            self._costs[fingerprint] = cost + step
                    for step, group in by_cost.items():
                        heapq.heappush(queue, (cost + step, parent + move, group))
                    records = len(self._costs) - before + 1 + 2 * len(by_cost)
                    self.memory += len(key) + _RECORD_BYTES * records
                    self.orbits.work += len(costs)
                yield None


class OrbitGraph(ProblemGraph):
    """The problem graph up to cost-zero unitaries on the left, with all bounds and the ball."""

    def __init__(self, operator: ExactMatrix, gate_set: GateSet, moves: Moves) -> None:
        super().__init__(operator, gate_set)
        self._orbits = Orbits(operator, moves)
        self._ball = Ball(operator.shape, moves, self.costs)
        self._path: Path = ()
        self._credit = 0.0  # the work by which the ball lags behind the search

    def start(self) -> Label:
        return self._completed(super().start(), self._orbits.summaries(_STAY)[0])

    def estimate(self, label: Label) -> float:
        floor = self._ball.floor(label.fingerprint)
        return floor if floor == math.inf else self._least(label, int(floor))

    def visit(self, path: Path) -> bytes:
        self._path = path
        self._orbits.follow(path)
        key = self._orbits.key()
        self._balance()
        return key

    def children(self, label: Label, room: float) -> Iterator[tuple[int, Label]]:
        self.trail.follow(self._path)
        before = self.work
        labels = dict(super().children(label, room))
        self._orbits.work, self.work = self._orbits.work + self.work - before, before
        summaries = self._orbits.summaries(np.array(list(labels), dtype=np.int64))
        for (move, child), summary in zip(labels.items(), summaries, strict=True):
            yield move, self._completed(child, summary)

    def _completed(self, label: Label, summary: list[int]) -> Label:
        fingerprint, exponent, nullity = summary
        demands = label.demands + self.model.channel_demands(exponent, nullity)
        return Label(demands, label.turns, label.spread, fingerprint)

    def _balance(self) -> None:
        """Give the ball as much work as the search has had, and up to half of the memory."""
        ball = self._ball
        self._credit += self._orbits.work
        self.work += self._orbits.work
        self._orbits.work = 0
        while (
            self._credit > 0 and ball.radius < math.inf and 2 * ball.memory < budgets.MEMORY_LIMIT
        ):
            before = ball.memory
            ball.step()
            self.memory += ball.memory - before
            self._credit -= ball.orbits.work
            self.work += ball.orbits.work
            ball.orbits.work = 0
