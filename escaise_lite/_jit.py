"""How the per-step equations are compiled and cached."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba

# No fastmath: results must not depend on the processor. With the runtime (_nrt) off, a step cannot
# allocate, and passing an array costs no reference counting.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}

# numba's cache notices edits to a function's own file, but not to the files of the functions it calls.
# A digest of all the compiled files therefore goes into each cached function's name.
_SOURCES = ("_jit", "_simd", "aise", "esc", "plants", "simulation")
_DIGEST = hashlib.sha256(
    b"".join(Path(__file__).with_name(f"{name}.py").read_bytes() for name in _SOURCES)
).hexdigest()[:8]


def equation(function: Callable[..., Any]) -> Any:
    """Compile a function that only compiled code calls. Its ``py_func`` is the plain Python version."""
    return numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function)


class Kernel:
    """A compiled function that Python calls, cached on disk.

    It is compiled for the types of its first call, and later calls skip numba's type dispatch, which
    costs more than a step does. So callers must always pass the same types, in contiguous arrays.
    """

    def __init__(self, function: Callable[..., Any], nogil: bool = False) -> None:
        self._function, self._options = function, _OPTIONS | {"nogil": nogil}
        function.__qualname__ += f"_{_DIGEST}"
        self.call: Callable[..., Any] = self._compile_and_call

    def _compile_and_call(self, *args: Any) -> Any:
        with numba.core.compiler_lock.global_compiler_lock:
            if self.call == self._compile_and_call:  # another thread may have got here first
                signature = tuple(map(numba.typeof, args))
                try:
                    self._compile(signature, cache=True)
                except (RuntimeError, OSError):  # there is nowhere to write a cache
                    self._compile(signature, cache=False)
        return self.call(*args)

    def _compile(self, signature: tuple[Any, ...], cache: bool) -> None:
        self._dispatcher = numba.njit(cache=cache, **self._options)(self._function)  # owns the code
        self.call = self._dispatcher.compile(signature)


def batch_kernel(function: Callable[..., Any]) -> Kernel:
    """A kernel that runs many steps, and lets other threads run meanwhile."""
    return Kernel(function, nogil=True)
