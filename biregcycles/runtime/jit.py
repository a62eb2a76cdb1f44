"""The one way kernels are compiled.

Kernels release the GIL and never use numba's `parallel=True`, whose thread pools abort under concurrent callers or
after a fork. They allocate nothing, so reference counting is switched off: its atomic updates would make threads
fight over the arrays that they share.
"""

import functools
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache

from biregcycles.runtime.feedback import compile_listeners


@functools.cache
def _kernel_sources() -> int:
    """A checksum of every file with compiled code. numba watches only a kernel's own file, not what it calls."""
    checksum = 0
    for path in sorted(Path(__file__).parents[1].rglob("*.py")):
        source = path.read_bytes()
        if b"runtime.jit import" in source or b"@intrinsic" in source:
            checksum = zlib.crc32(source, checksum)
    return checksum


class _ForgivingCache(FunctionCache):
    """numba's disk cache, except that a damaged entry or a full disk costs a compilation and nothing more."""

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        return (*super()._index_key(signature, codegen), _kernel_sources())

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            loaded = super().load_overload(signature, context)
            # Two processes that save different signatures at once can leave the index pointing at the other's code.
            is_sound = loaded is None or tuple(loaded.signature.args) == tuple(signature)
        except Exception:
            is_sound = False
        if not is_sound:
            loaded = None
            with suppress(OSError):
                self.flush()
        if loaded is None:
            for listener in compile_listeners:
                listener()
        return loaded

    def save_overload(self, signature: Any, data: Any) -> None:
        with suppress(OSError):
            super().save_overload(signature, data)


def helper(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function that only kernels call. It is inlined into them."""
    options = {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return numba.njit(error_model="numpy", _nrt=False, **options)(function)


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function at its first call, and keep the machine code on disk where a folder is writable."""
    dispatcher = numba.njit(nogil=True, error_model="numpy", _nrt=False, no_cfunc_wrapper=True)(function)
    with suppress(RuntimeError):  # raised when no folder is writable
        dispatcher._cache = _ForgivingCache(function)
    return dispatcher
