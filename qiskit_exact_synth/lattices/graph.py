"""The graph of neighbours, with isometric lattices merged into one vertex."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial

from qiskit_exact_synth.errors import SearchLimitError
from qiskit_exact_synth.lattices.entries import check_count
from qiskit_exact_synth.lattices.isometries import find_automorphisms, isometry_invariant
from qiskit_exact_synth.lattices.kneser import Neighbourhood, functional_orbits, require_neighbours
from qiskit_exact_synth.lattices.lattice import HermitianLattice, check_same_space, is_isometric
from qiskit_exact_synth.lattices.local import Line
from qiskit_exact_synth.rings.matrix import ExactMatrix

Candidates = Callable[[], Iterable[HermitianLattice]]
"""Lattices that are built only when they are asked for."""

MAX_CLASSES = 200
"""By default, the classes in a graph of neighbours."""


@dataclass(frozen=True)
class Edge:
    """Neighbours of one class's representative that its automorphisms permute.

    Attributes:
        source: The index of that class.
        target: The index of the neighbours' class.
        count: How many neighbours the edge stands for.
        unitary: It takes the target's representative to one of them.
    """

    source: int
    target: int
    count: int
    unitary: ExactMatrix


@dataclass(frozen=True)
class NeighbourGraph:
    """The graph of neighbours, up to isometry.

    Attributes:
        classes: Representatives, by rising distance from the first.
        edges: Together, those from one class stand for all of its neighbours.
    """

    classes: tuple[HermitianLattice, ...]
    edges: tuple[Edge, ...]

    def adjacency(self) -> list[list[int]]:
        """Entry ``[i][j]`` counts the neighbours of class ``i`` that lie in class ``j``."""
        counts = [[0] * len(self.classes) for _ in self.classes]
        for edge in self.edges:
            counts[edge.source][edge.target] += edge.count
        return counts


class Classes:
    """Lattices of which no two are isometric."""

    def __init__(self, lattices: Iterable[HermitianLattice] = ()) -> None:
        self.lattices: list[HermitianLattice] = []
        self._by_invariant: dict[tuple[int, ...], list[int]] = defaultdict(list)
        for lattice in lattices:
            self.add(lattice)

    def alike(self, lattice: HermitianLattice) -> list[int]:
        """The indices of those that share its cheap invariants."""
        return self._by_invariant[isometry_invariant(lattice.gram)]

    def add(self, lattice: HermitianLattice) -> int:
        """Add a lattice of a new class, and return its index."""
        self.alike(lattice).append(len(self.lattices))
        self.lattices.append(lattice)
        return len(self.lattices) - 1

    def admit(self, lattice: HermitianLattice) -> bool:
        """Add the lattice if its class is new, and say whether it was."""
        new = not any(is_isometric(self.lattices[k], lattice) for k in self.alike(lattice))
        if new:
            self.add(lattice)
        return new

    def classify(self, lattice: HermitianLattice) -> tuple[int, ExactMatrix]:
        """Its class, added if new, and a unitary that takes the representative to the lattice."""
        for index in self.alike(lattice):
            unitary = is_isometric(self.lattices[index], lattice, return_unitary=True)[1]
            if unitary is not None:
                return index, unitary
        return self.add(lattice), ExactMatrix.identity(lattice.ring, lattice.dimension)


def neighbour_graph(lattice: HermitianLattice, *, limit: int = MAX_CLASSES) -> NeighbourGraph:
    """The classes that chains of neighbours reach, and the edges between them.

    Every neighbour is classified by an explicit isometry, and no mass formula is used. For a
    lattice that is hyperbolic at the prime, the classes are the whole genus.

    Raises:
        SearchLimitError: If there are more than ``limit`` classes.
    """
    check_same_space(lattice)
    require_neighbours(lattice.gram)
    check_count("limit", limit)
    classes, edges = Classes([lattice]), []
    for source, representative in enumerate(classes.lattices):
        orbits = neighbour_orbits(representative)
        for neighbour, count in ((m, size) for through, size in orbits for m in through()):
            target, unitary = classes.classify(neighbour)
            edges.append(Edge(source, target, count, unitary))
            if target >= limit:
                raise SearchLimitError(f"The genus has more than {limit} classes. Raise the limit.")
    return NeighbourGraph(tuple(classes.lattices), tuple(edges))


def neighbour_orbits(lattice: HermitianLattice) -> Iterator[tuple[Candidates, int]]:
    """For each orbit of maximal sublattices, the neighbours through one of them, and its size."""
    around, generators = Neighbourhood(lattice.gram), find_automorphisms(lattice.gram)[1]

    def through(functional: Line) -> Iterator[HermitianLattice]:
        return (lattice.with_basis(lattice.basis @ step) for step in around.through(functional))

    for functional, size in functional_orbits(generators, lattice.ring.prime, lattice.dimension):
        yield partial(through, functional), size
