"""The one way semgnet compiles a kernel."""

import logging
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.core import event

# "contract" only fuses multiplies with adds. Sums keep their order, so results repeat exactly.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract"},
    "no_cfunc_wrapper": True,
}


# numba notices a change to a kernel's own file only, and would go on running old code from these.
_SHARED_FILES = (
    *(Path(__file__).with_name(f"{name}.py") for name in ("jit", "lanes", "fourier")),
    *sorted(Path(__file__).parents[1].glob("decompose/_kernels/*.py")),
)
_SHARED_VERSION = zlib.crc32(b"".join(path.read_bytes() for path in _SHARED_FILES))


class _Announcer(event.Listener):
    """Says once that a process compiles, which would otherwise look like a hang."""

    has_spoken = False

    def on_start(self, started: event.Event) -> None:
        module = started.data["dispatcher"].py_func.__module__ or ""
        if module.startswith("semgnet.") and not self.has_spoken:
            self.has_spoken = True
            logging.getLogger("semgnet").warning(
                "Compiling for this computer, which can take half a minute. Later runs reuse it."
            )

    def on_end(self, ended: event.Event) -> None:
        pass


_ANNOUNCER = _Announcer()
event.register("numba:compile", _ANNOUNCER)


def kernel(function: Callable[..., Any]) -> Any:
    """Compile at the first call, release the GIL, and keep the machine code on disk."""
    function.__qualname__ += f"_{_SHARED_VERSION:08x}"  # names the cache file
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:
        # Neither the install folder nor the user's cache folder can be written to.
        return numba.njit(**_OPTIONS)(function)


def step(function: Callable[..., Any]) -> Any:
    """Compile a part of a kernel. Python cannot call it, which saves compile time."""
    options: dict[str, Any] = {**_OPTIONS, "no_cpython_wrapper": True}
    return numba.njit(**options)(function)
