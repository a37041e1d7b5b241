"""The one place where functions become Numba kernels."""

from __future__ import annotations

import sys
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile on first use, release the GIL, and keep the machine code on disk where possible."""
    return _compiled(function)


def inlined(function: _Function) -> _Function:
    """A small kernel that is copied into its callers, which spares counting array references."""
    return _compiled(function, forceinline=True)


def lean(function: _Function) -> _Function:
    """A kernel that allocates nothing. It counts no references, so it compiles and runs faster."""
    return _compiled(function, _nrt=False)


def _compiled(function: _Function, **options: bool) -> _Function:
    jit: Any = numba.njit
    try:
        compiled = jit(cache=True, nogil=True, error_model="numpy", **options)(function)
    except RuntimeError:  # neither the package's folder nor the user's cache can be written
        compiled = jit(nogil=True, error_model="numpy", **options)(function)
    return cast(_Function, compiled)


class _CompileNotice(event.Listener):  # type: ignore[misc]
    """Explains the pause, once in a process, when a kernel of ours is not in the cache."""

    said = False

    def on_start(self, compilation: Any) -> None:
        module = compilation.data["dispatcher"].py_func.__module__
        if not self.said and module.startswith(f"{__package__}."):
            self.said = True
            print(
                "qiskit-exact-synth: compiling its kernels; later runs load them from a cache.",
                file=sys.stderr,
                flush=True,
            )

    def on_end(self, compilation: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())
