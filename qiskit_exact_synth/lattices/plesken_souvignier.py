"""Isometries and automorphisms from PARI's Plesken-Souvignier routines, run on trace forms."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from qiskit_exact_synth.errors import InvalidOperatorError
from qiskit_exact_synth.lattices.trace_form import TraceForm
from qiskit_exact_synth.rings.ring import Integers

_MAX_STACK = 1 << 30


def automorphisms(lattice: TraceForm) -> tuple[int, list[Integers]]:
    """The order of the automorphism group, and generators on the reduced basis."""
    order, generators = _call("qfauto", _forms(lattice))
    return int(order), [_from_pari(generator) for generator in generators]


def isometry(source: TraceForm, target: TraceForm) -> Integers | None:
    """An isometry on the reduced bases, if there is one."""
    found = _call("qfisom", _forms(source), _forms(target))
    return _from_pari(found) if found else None


def require_pari() -> Any:
    """PARI, or an ``ImportError`` that says what to install."""
    try:
        from cypari import pari
    except ImportError as error:
        raise ImportError(
            "Isometries, automorphisms and genera of lattices need the optional package cypari. "
            "Install it with: pip install 'qiskit-exact-synth[cypari]'"
        ) from error
    return pari


def _forms(lattice: TraceForm) -> Any:
    """``Tr a <x, y>`` and ``Tr a theta <x, y>``: a map that keeps both commutes with ``theta``.

    PARI compares one triangle of each form, so the second goes in as a symmetric and a skew part.
    """
    pari, ring = require_pari(), lattice.ring
    forms = [lattice.trace.astype(object)]
    if ring.degree > 1:
        twisted = lattice.form(ring.products[1].astype(object) @ lattice.traces)
        parts = [part for part in (twisted + twisted.T, twisted - twisted.T) if part.any()]
        forms += [part // math.gcd(*part.ravel().tolist()) for part in parts]
    return pari([pari.matrix(lattice.rank, lattice.rank, f.ravel().tolist()) for f in forms])


def _call(routine: str, *forms: Any) -> Any:
    pari = require_pari()
    from cypari import PariError

    if pari.stacksizemax() < _MAX_STACK:
        pari.allocatemem(pari.stacksize(), _MAX_STACK, silent=True)
        pari.default("debugmem", 0)  # or it reports each growth of its stack
    try:
        return getattr(pari, routine)(*forms)
    except PariError as error:
        raise InvalidOperatorError(
            f"PARI's {routine} gave up on the lattice ({str(error).splitlines()[0]}). Use a "
            "lattice whose directions are of more equal length."
        ) from error


def _from_pari(matrix: Any) -> Integers:
    """PARI's columns are the images of the basis vectors; here they become rows."""
    return np.array([[int(entry) for entry in column] for column in matrix.Vec()], dtype=object)
