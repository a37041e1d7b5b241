"""The paper's A* search on the problem graph, with Hermite keys and a heuristic of coordinates."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from qiskit_exact_synth.errors import SearchLimitError
from qiskit_exact_synth.gate_sets.gate_set import GateSet
from qiskit_exact_synth.gate_sets.generators import Word
from qiskit_exact_synth.lattices.hermite import vertex_key
from qiskit_exact_synth.rings.matrix import ExactMatrix
from qiskit_exact_synth.search import budget as budgets
from qiskit_exact_synth.search.bounds import cost_model, lower_bound
from qiskit_exact_synth.search.budget import Budget
from qiskit_exact_synth.search.trail import Trail

ALLOWANCE = 30e6
"""The work of one search at effort 1."""

Path = tuple[int, ...]

_ENTRY_BYTES = 500  # a vertex in the queue, with its label


class Proof(NamedTuple):
    """A finished word, and a cost that no circuit for its operator is below."""

    word: Word
    lower_bound: float


class Label(NamedTuple):
    """What the heuristic knows of a vertex.

    Attributes:
        demands: Its invariants, as a cost model lists them.
        turns: The class of its determinant.
        spread: The sum of the squares of its coordinates, which breaks ties.
        fingerprint: A hash that cost-zero unitaries on either side do not change.
    """

    demands: tuple[int, ...]
    turns: int
    spread: int = 0
    fingerprint: int = 0


def astar(
    operator: ExactMatrix, gate_set: GateSet, budget: Budget, *, weight: float = 1.0
) -> Proof:
    """A word found by A*, which is a cheapest one if ``weight`` is at most 1.

    The heuristic is the least cost of gates that reach all partial sums of the coordinates, and
    the determinant. It is at least each of the paper's convex combinations of those sums.

    Raises:
        SearchLimitError: The effort, the time or the memory is spent.
    """
    bound = lower_bound(operator, gate_set)
    return cheapest_word(ProblemGraph(operator, gate_set), budget, "astar", bound, weight=weight)


class ProblemGraph:
    """The vertices around an operator, visited one at a time.

    Attributes:
        costs: The cost of each move, in the units of ``model.scale``.
        work: The work since the search last took it.
        memory: The bytes in the graph's own tables.
    """

    def __init__(self, operator: ExactMatrix, gate_set: GateSet) -> None:
        self.trail = Trail(operator, gate_set)
        self.model = cost_model(gate_set, *operator.shape)
        self.costs = [self.model.supplies[g.gate].cost for g in self.trail.generators]
        self.work = 0.0
        self.memory = 0
        self._turns = [self.model.supplies[g.gate].turns for g in self.trail.generators]
        self._estimates: dict[tuple[tuple[int, ...], int, int], float] = {}
        self._key_work = (
            200 + (gate_set.ring.degree * operator.shape[0]) ** 2 * operator.shape[1] / 8
        )

    def start(self) -> Label:
        """The label of the operator itself; call it before any visit."""
        demands = self.model.lattice_demands(self.trail.coordinates().tolist())
        return Label(demands, self.model.turns(self.trail.operator()))

    def estimate(self, label: Label) -> float:
        """A lower bound on the vertex's cost, in units, that is zero only at cost zero."""
        return self._least(label, 0)

    def visit(self, path: Path) -> bytes:
        """Go to the end of a path. Vertices whose keys are equal have the same cost."""
        self.trail.follow(path[:-1])
        self.trail.operator()  # kept for the siblings
        self.trail.follow(path)
        self.work += self._key_work
        return " ".join(map(hex, vertex_key(self.trail.operator()))).encode()

    def children(self, label: Label, room: float) -> Iterator[tuple[int, Label]]:
        """The moves from the visited vertex that may begin a word cheaper than ``room``."""
        self.work += self.trail.work + 4 * len(self.costs)
        coordinates = self.trail.neighbours()
        sums = coordinates[:, : self.model.telling_sums].cumsum(axis=1).tolist()
        for move, spread in enumerate((coordinates**2).sum(axis=1).tolist()):
            turns = (label.turns - self._turns[move]) % self.model.modulus
            child = Label(tuple(sums[move]), turns, spread)
            if self.costs[move] + self._least(child, 0) < room:
                yield move, child

    def _least(self, label: Label, floor: int) -> float:
        question = (label.demands, label.turns, floor)
        if (answer := self._estimates.get(question)) is None:
            answer = self._estimates[question] = self.model.least_units(*question)
            self.work += 20 * len(self.model.supplies) ** 3
            self.memory += _ENTRY_BYTES
        return answer


def cheapest_word(
    graph: ProblemGraph,
    budget: Budget,
    stage: str,
    bound: float,
    *,
    weight: float = 1.0,
    known: Word | None = None,
) -> Proof:
    """A* from the graph's operator to cost zero, given a proved bound and perhaps a word to beat.

    The estimates may rise while it runs. At weights up to 1 a vertex is expanded again whenever it
    is reached more cheaply, so the head of the queue bounds the cost at all times.
    """
    scale, start = graph.model.scale, graph.start()
    heavy, light = Fraction(weight).as_integer_ratio()
    proving = heavy <= light
    upper = math.inf if known is None else sum(scale.units(g.gate.cost) for g in known.generators)
    stop, memory = budget.allowance(ALLOWANCE), 0
    expanded: dict[bytes, int] = {}
    # priority, tie-breaks (the nearest to the end, then the newest), cost, parent, move, label
    queue: list[tuple[float, float, int, int, int, Path, Path, Label]] = []
    if bound < math.inf:
        queue.append((0, 0, 0, 0, 0, (), (), start))
    head, serial = 0.0, 0
    while queue:
        priority, estimate, spread, order, cost, parent, move, label = heapq.heappop(queue)
        if proving and priority > head:
            head = priority
            units = graph.model.least_units(start.demands, start.turns, -(-int(head) // light))
            bound = max(bound, scale.cost(min(units, upper)))
            budget.lower_bound = max(budget.lower_bound, bound)
        if (latest := graph.estimate(label)) > estimate:
            if cost + latest < upper:
                priority = light * cost + heavy * latest
                heapq.heappush(queue, (priority, latest, spread, order, cost, parent, move, label))
            continue
        path = parent + move
        if estimate == 0:
            graph.trail.follow(path)
            return Proof(graph.trail.word(), scale.cost(cost) if proving else bound)
        key = graph.visit(path)
        if key not in expanded or (proving and cost < expanded[key]):
            expanded[key] = cost
            memory += len(key) + 8 * len(path) + _ENTRY_BYTES
            for step, child in graph.children(label, upper - cost):
                total, rest = cost + graph.costs[step], graph.estimate(child)
                if total + rest < upper:
                    serial -= 1
                    rank = (light * total + heavy * rest, rest, child.spread, serial)
                    heapq.heappush(queue, (*rank, total, path, (step,), child))
        in_time, graph.work = budget.spend(graph.work, stage), 0
        if not in_time:
            cause, remedy = f"the timeout of {budget.timeout} s passed", "Raise timeout"
        elif budget.work > stop:
            cause, remedy = f"it spent its effort of {budget.effort:g}", "Raise effort"
        elif memory + graph.memory + _ENTRY_BYTES * len(queue) > budgets.MEMORY_LIMIT:
            cause = f"it reached its memory limit of {budgets.MEMORY_LIMIT >> 20} MiB"
            remedy = "Split the operator"
        else:
            continue
        best = "" if known is None else f" The best circuit found costs {known.cost:g}."
        raise SearchLimitError(
            f"The {stage} search stopped: {cause}. No circuit costs less than {bound:g}.{best} "
            f'{remedy}, or use method="auto" for a circuit without a proof.',
            bound,
        )
    if known is None:
        raise SearchLimitError(
            "No circuit over this gate set gives the operator on these qubits. Offer an ancilla, "
            "or use a larger gate set.",
            math.inf,
        )
    return Proof(known, known.cost)
