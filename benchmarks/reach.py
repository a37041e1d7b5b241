"""Time, memory and cost against depth, on 1 to 6 qubits, beside Qiskit's default synthesis.

Each point runs in a process of its own, so that its peak memory is its own. Qiskit is given the
first operator of each point, in floats, on up to four qubits.
"""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import mean, median

from benchmarks.operators import random_operator, random_word
from benchmarks.peer import t_count, transpiled
from benchmarks.report import duration, peak_megabytes, print_table, timed, timed_warm
from qiskit_exact_synth import SearchLimitError, synthesize

DEPTHS = {
    1: (10, 100, 1000, 3000),
    2: (10, 30, 100, 300, 1000),
    3: (10, 30, 100, 300, 1000),
    4: (10, 30, 100, 300, 1000),
    5: (10, 30, 100, 300),
    6: (10, 40, 100),
}
_PEER_QUBITS = 4


@dataclass(frozen=True)
class Point:
    """Operators of one size. ``costs`` has ``None`` where the search gave up."""

    qubits: int
    depth: int
    costs: list[float | None]
    seconds: list[float]
    megabytes: int
    peer: tuple[int, float] | None


def measure(qubits: int, depth: int, seeds: int) -> Point:
    """Synthesize that many random words, after a call that loads the kernels."""

    def cost(operator: object) -> float | None:
        try:
            return synthesize(operator).cost
        except SearchLimitError:
            return None

    synthesize(random_operator(qubits, 20, seeds))
    runs = [timed(partial(cost, random_operator(qubits, depth, seed))) for seed in range(seeds)]
    megabytes = peak_megabytes()
    peer = None
    if qubits <= _PEER_QUBITS:
        floats = random_word(qubits, depth, 0).matrix().to_numpy()
        circuit, seconds = timed_warm(partial(transpiled, floats), 1)
        peer = t_count(circuit), seconds
    return Point(qubits, depth, [c for c, _ in runs], [s for _, s in runs], megabytes, peer)


def plot(points: list[Point], path: Path) -> None:
    """Three panels, with a line for each number of qubits."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(11, 3.4), layout="constrained")
    panels = figure.subplots(1, 3)
    for qubits in sorted({point.qubits for point in points}):
        own = [point for point in points if point.qubits == qubits and any(point.costs)]
        lines = (
            [median(point.seconds) for point in own],
            [point.megabytes for point in own],
            [mean(filter(None, point.costs)) / point.depth for point in own],
        )
        for panel, values in zip(panels, lines, strict=True):
            panel.plot([point.depth for point in own], values, "o-", markersize=4, label=qubits)
    labels = "seconds (median)", "peak memory (MB)", "T found / T planted (mean)"
    for panel, label in zip(panels, labels, strict=True):
        panel.set(xscale="log", xlabel="T planted", ylabel=label)
        panel.grid(alpha=0.3)
    panels[0].set_yscale("log")
    panels[1].set_ylim(bottom=0)
    figure.legend(*panels[0].get_legend_handles_labels(), title="qubits", loc="outside right")
    figure.savefig(path, dpi=110)


def _row(point: Point) -> list[object]:
    costs = ", ".join("gave up" if cost is None else str(cost) for cost in point.costs)
    peer = [point.peer[0], duration(point.peer[1])] if point.peer else [None, None]
    times = duration(median(point.seconds)), duration(max(point.seconds))
    return [point.qubits, point.depth, costs, *times, f"{point.megabytes} MB", *peer]


def main() -> None:
    """Print the table, and draw it if asked."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--qubits", type=int, nargs="+", choices=DEPTHS, default=list(DEPTHS))
    parser.add_argument("--seeds", type=int, default=3, help="operators for each point")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="where to save the picture")
    arguments = parser.parse_args()
    points: list[Point] = []

    def rows() -> Iterator[list[object]]:
        with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
            for qubits in arguments.qubits:
                for depth in DEPTHS[qubits]:
                    points.append(pool.submit(measure, qubits, depth, arguments.seeds).result())
                    yield _row(points[-1])

    header = ["Qubits", "T planted", "T found", "Median", "Slowest", "Memory", "Qiskit: T", "Time"]
    print_table(header, rows())
    if arguments.plot:
        plot(points, arguments.plot)


if __name__ == "__main__":
    main()
