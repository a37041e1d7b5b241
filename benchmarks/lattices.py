"""The paper's table of genera and its two reduction tables, computed and printed beside it.

The paper is Kliuchnikov and Schönnenbeck, arXiv:2405.19302, section "Best-first search
efficiency". Its open rows are run only on request, and log their progress on standard error. The
command fails if a result contradicts the paper, but for the one count that ``docs/lattices.md``
corrects. Times are CPU times. Needs the extra ``cypari``.
"""

from __future__ import annotations

import argparse
import math
import sys
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

from benchmarks.report import duration, print_table
from qiskit_exact_synth.lattices import (
    GenusProgress,
    barnes_wall,
    genus_representatives,
    prove_best_first,
)


@dataclass(frozen=True)
class Genus:
    """A row of the paper's table. In an open row, it says only that there are more classes."""

    ring: str
    qudits: int
    classes: int
    neighbours: int
    is_open: bool = False
    corrected_neighbours: int | None = None


SMALL = [
    Genus("Z[zeta8]", 1, 1, 3),
    Genus("Z[i]", 2, 1, 15),
    Genus("Z[sqrt2]", 2, 1, 9),
    Genus("Z", 3, 1, 135),
    Genus("Z[zeta16]", 1, 2, 3),
    Genus("Z[zeta8]", 2, 3, 15),
    Genus("Z[i]", 3, 3, 270),
    Genus("Z[sqrt2]", 3, 6, 135),
    Genus("Z[zeta3]", 1, 1, 12),
    Genus("Z[zeta9]", 1, 3, 20),
]
LONG = {
    "zeta32": Genus("Z[zeta32]", 1, 58, 3),
    "zeta16": Genus("Z[zeta16]", 2, 174, 15, is_open=True),
    "zeta8": Genus("Z[zeta8]", 3, 287, 270, is_open=True, corrected_neighbours=255),
}

REDUCTIONS = {
    "clifford+t+tt+ct": {
        (1, 0): (False, True, (0, 1, 0)),
        (1, 1): (False, True, (1, 0, 1)),
        (2, 0): (True, True, (2, 1, 1)),
        (2, 1): (True, True, (0, 2, 1)),
        (2, 2): (True, True, (3, 1, 2)),
    },
    "real_clifford+ty+csy+cty": {
        (1, 0): (False, True, (0, 1, 0)),
        (1, 1): (False, True, (1, 0, 1)),
        (2, 0): (True, True, (1, 1, 1)),
        (2, 1): (True, True, (0, 1, 1)),
        (2, 2): (True, True, (1, 0, 2)),
    },
}
"""By gate set and coordinates: the paper's strong and weak property, and its orbits per class."""

_LOG_EVERY = 20  # seconds


class _OutOfTimeError(Exception):
    """Ends a search from its progress callback."""


def search(row: Genus, seconds: float) -> tuple[list[GenusProgress], float]:
    """The classes up to the first one found after that much CPU time, and the time taken."""
    reports: list[GenusProgress] = []
    start, logged = time.process_time(), 0.0

    def record(report: GenusProgress) -> None:
        nonlocal logged
        reports.append(report)
        elapsed = time.process_time() - start
        if elapsed > logged + _LOG_EVERY:
            logged = elapsed
            line = f"{elapsed:6.0f} s: {report.classes} classes, mass {_share(report)}"
            print(line, file=sys.stderr, flush=True)
        if elapsed > seconds:
            raise _OutOfTimeError

    with suppress(_OutOfTimeError, KeyboardInterrupt):
        genus_representatives(barnes_wall(row.ring, row.qudits), progress=record)
    return reports, time.process_time() - start


def genus_cells(rows: Sequence[Genus], seconds: float, wrong: list[str]) -> Iterator[list[object]]:
    """A line for each genus; those that contradict the paper are added to ``wrong``."""
    for row in rows:
        reports, elapsed = search(row, seconds)
        last, lattice = reports[-1], reports[0].lattice
        complete, neighbours = last.mass == last.total_mass, len(list(lattice.neighbours()))
        agrees = last.classes > row.classes if row.is_open else last.classes == row.classes
        if neighbours != (row.corrected_neighbours or row.neighbours) or (complete and not agrees):
            wrong.append(f"the genus over {row.ring} on {row.qudits} qudits")
        if row in LONG.values():
            orders = sorted(Counter(report.automorphisms for report in reports).items())
            print(f"Classes by the order of their group: {dict(orders)}", file=sys.stderr)
        theirs = f"> {row.classes}" if row.is_open else row.classes
        ours = last.classes if complete else f"> {last.classes}"
        counts = [theirs, ours, row.neighbours, neighbours]
        yield [row.ring, row.qudits, *counts, last.total_mass, _share(last), duration(elapsed)]


def print_reduction(gate_set: str, wrong: list[str]) -> None:
    """One reduction table, from the call that also finds which rows the proof needs."""
    start = time.process_time()
    proof = prove_best_first(gate_set, 2)
    elapsed = time.process_time() - start
    theirs = REDUCTIONS[gate_set]
    ours = {row.coordinates: (row.strong, row.weak, row.orbits) for row in proof.rows}
    if ours != theirs or not proof:
        wrong.append(f"the reduction table of {gate_set}")
    header = ["x", "Paper's strong", "Ours", "Paper's weak", "Ours", "Paper's orbits", "Ours"]
    missing = (None,) * 3
    pairs = {
        x: zip(theirs.get(x, missing), ours.get(x, missing), strict=True) for x in theirs | ours
    }
    rows = ([x, *(_shown(cell) for pair in pairs[x] for cell in pair)] for x in pairs)
    print_table(header, rows, f"Reduction property of {gate_set}")
    print(f"{proof.reason} Time: {duration(elapsed)}.\n", flush=True)


def _shown(cell: object) -> object:
    return "-+"[cell] if isinstance(cell, bool) else cell


def _share(report: GenusProgress) -> str:
    """Of the total mass, rounded down, so that only a complete list shows 100%."""
    assert report.total_mass is not None
    return f"{math.floor(10**6 * report.mass / report.total_mass) / 10**4:g}%"


def main() -> None:
    """Print the tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--long", nargs="+", choices=LONG, help="run only these long genus rows")
    parser.add_argument("--minutes", type=float, default=60, help="CPU time for each genus")
    arguments = parser.parse_args()
    genus_representatives(barnes_wall("Z[zeta16]", 1))  # loads PARI and the kernels
    wrong: list[str] = []
    rows = [LONG[name] for name in arguments.long] if arguments.long else SMALL
    header = ["Ring", "Qudits", "Paper's classes", "Ours", "Paper's neighbours", "Ours"]
    cells = genus_cells(rows, 60 * arguments.minutes, wrong)
    print_table([*header, "Mass", "Found", "Time"], cells, "Genera of Barnes-Wall lattices")
    for gate_set in () if arguments.long else REDUCTIONS:
        print_reduction(gate_set, wrong)
    if wrong:
        sys.exit(f"Differs from the paper: {'; '.join(wrong)}")


if __name__ == "__main__":
    main()
