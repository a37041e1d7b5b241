"""The classes of the lattices that are isometric to a given one at ``xi`` and equal to it elsewhere."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice

from tqdm import tqdm

from qiskit_exact_synth.errors import ExactSynthesisError, SearchLimitError
from qiskit_exact_synth.lattices import local
from qiskit_exact_synth.lattices.entries import check_count
from qiskit_exact_synth.lattices.isometries import find_automorphisms, isometry_invariant
from qiskit_exact_synth.lattices.kneser import Neighbourhood, functional_orbits, require_neighbours
from qiskit_exact_synth.lattices.lattice import HermitianLattice, check_same_space, is_isometric
from qiskit_exact_synth.lattices.masses import enlarged, genus_mass, has_mass_formula
from qiskit_exact_synth.rings.matrix import ExactMatrix

MAX_CLASSES = 200
"""By default, the classes in a graph of neighbours."""


@dataclass(frozen=True)
class GenusProgress:
    """What a ``progress`` callback is told of each new class.

    Attributes:
        lattice: Its representative.
        classes: How many have been found.
        mass: The sum of ``1 / |Aut|`` over them.
        total_mass: That sum for the whole genus, where :func:`genus_mass` gives it.
    """

    lattice: HermitianLattice
    classes: int
    mass: Fraction
    total_mass: Fraction | None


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

    def classify(self, lattice: HermitianLattice) -> tuple[int, ExactMatrix]:
        """Its class, added if new, and a unitary that takes the representative to the lattice."""
        for index in self.alike(lattice):
            unitary = is_isometric(self.lattices[index], lattice, return_unitary=True)[1]
            if unitary is not None:
                return index, unitary
        return self.add(lattice), ExactMatrix.identity(lattice.ring, lattice.dimension)


def genus_representatives(
    lattice: HermitianLattice,
    *,
    limit: int | None = None,
    progress: bool | Callable[[GenusProgress], object] = False,
) -> list[HermitianLattice]:
    """One lattice of each class in the genus, the given one first. Needs the extra ``cypari``.

    >>> from qiskit_exact_synth.lattices import barnes_wall
    >>> [m.automorphism_group_order() for m in genus_representatives(barnes_wall("Z[zeta16]", 1))]
    [384, 256]

    Args:
        lattice: It must be hyperbolic at the prime, or on one qutrit.
        limit: Stop at this many classes; a shorter list is the whole genus.
        progress: ``True`` for a bar, or a function that is told of each class.
    """
    check_same_space(lattice)
    require_neighbours(lattice.gram)
    if limit is not None:
        check_count("limit", limit)
    found = []
    with tqdm(desc="genus", unit=" classes", total=limit, disable=progress is not True) as bar:
        for report in islice(_search(lattice), limit):
            found.append(report.lattice)
            if report.total_mass is not None:
                bar.set_postfix(mass=f"{float(report.mass / report.total_mass):.1%}", refresh=False)
            bar.update()
            if callable(progress):
                progress(report)
    return found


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
        for neighbour, count in neighbour_orbits(representative):
            target, unitary = classes.classify(neighbour)
            edges.append(Edge(source, target, count, unitary))
            if target >= limit:
                raise SearchLimitError(f"The genus has more than {limit} classes. Raise the limit.")
    return NeighbourGraph(tuple(classes.lattices), tuple(edges))


def neighbour_orbits(lattice: HermitianLattice) -> Iterator[tuple[HermitianLattice, int]]:
    """At least one neighbour from each orbit of the automorphisms, and how many it stands for."""
    around, generators = Neighbourhood(lattice.gram), find_automorphisms(lattice.gram)[1]
    for functional, count in functional_orbits(generators, lattice.ring.prime, lattice.dimension):
        for step in around.through(functional):
            yield lattice.with_basis(lattice.basis @ step), count


def _search(lattice: HermitianLattice) -> Iterator[GenusProgress]:
    """The classes one by one, until they make up the mass or no candidate is left."""
    total = genus_mass(lattice) if has_mass_formula(lattice) else None
    mass = Fraction(0)
    for count, found in enumerate(_distinct(lattice), 1):
        mass += Fraction(1, found.automorphism_group_order())
        yield GenusProgress(found, count, mass, total)
        if mass == total:
            return
    if total is not None:
        raise ExactSynthesisError(f"Internal error: the classes have mass {mass}, not {total}.")


def _distinct(lattice: HermitianLattice) -> Iterator[HermitianLattice]:
    """A candidate with new invariants is a new class. The others wait, as most are never needed."""
    classes, waiting = Classes(), deque[HermitianLattice]()
    sources = deque([iter([lattice]), _from_above(lattice)])
    while sources or waiting:
        if sources:
            candidate = next(sources[0], None)
            if candidate is None:
                sources.popleft()
                continue
            if classes.alike(candidate):
                waiting.append(candidate)
                continue
        else:
            candidate = waiting.popleft()
        count = len(classes.lattices)
        if classes.classify(candidate)[0] == count:
            yield candidate
            sources.append(neighbour for neighbour, _ in neighbour_orbits(candidate))


def _from_above(lattice: HermitianLattice) -> Iterator[HermitianLattice]:
    """Every class of a qutrit lattice that is not maximal, where neighbours need not reach all."""
    if lattice.ring.prime == 3 and (above := enlarged(lattice)) is not None:
        kind = local.jordan_type(lattice.gram)
        for report in _search(above):
            below = report.lattice.maximal_sublattices()
            yield from (m for m in below if local.jordan_type(m.gram) == kind)
