"""Compiling with Numba, and keeping the compiled code between runs."""

import hashlib
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import cache, partial
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from geo_hyperstar.errors import notices
from geo_hyperstar.interpreter import without_cycle_collection
from geo_hyperstar.solver.compiler.bundles import bundle
from geo_hyperstar.solver.compiler.pipeline import CalleeCompiler, KernelCompiler
from geo_hyperstar.solver.graph import Graph, Timeline

Function = TypeVar("Function", bound=Callable[..., Any])

NOTICED_S = 2.0
_NOTICE = "Compiling the parts of the solver that this needs. They are kept for later runs."

# These two are marked here, so that profiles can import their module without Numba.
bundle(Graph)
bundle(Timeline)


def compiled(function: Function) -> Function:
    """Compile a function that may make arrays."""
    return _compile(function)


def kernel(function: Function) -> Function:
    """Compile a function that makes no arrays, and so can skip reference counting."""
    return _compile(function, _nrt=False)


def callee(function: Function) -> Function:
    """Compile a kernel as a part of its callers. Python cannot call it."""
    return _compile_callee(function, _nrt=False)


def inlined(function: Function) -> Function:
    """Like `callee`, for a small or hot kernel, which is copied into each place that calls it."""
    return _compile_callee(function, _nrt=False, forceinline=True)


def allocating(function: Function) -> Function:
    """Like `callee`, for a function that makes arrays, or is handed new ones by another."""
    return _compile_callee(function, _nrt=True)


_njit: Any = partial(numba.njit, error_model="numpy", no_cfunc_wrapper=True)


def _compile_callee(function: Function, **options: bool) -> Function:
    decorate = _njit(no_cpython_wrapper=True, pipeline_class=CalleeCompiler, **options)
    return cast("Function", decorate(function))


def _compile(function: Function, **options: bool) -> Function:
    folder = _code_folder()
    config: Any = numba.config
    # Numba reads its cache folder while decorating, and offers no per-function option.
    usual, config.CACHE_DIR = config.CACHE_DIR, str(folder or "")
    try:
        decorate = _njit(
            cache=folder is not None, nogil=True, pipeline_class=KernelCompiler, **options
        )
        return cast("Function", decorate(function))
    finally:
        config.CACHE_DIR = usual


@cache
def _code_folder() -> Path | None:
    """Return a writable folder named after the solver's source.

    Numba alone would miss a change in a function that is called from another file.
    """
    here = Path(__file__).parent
    source = b"".join(file.read_bytes() for file in sorted(here.rglob("*.py")))
    name = hashlib.sha256(source).hexdigest()[:10]
    for parent in _cache_folders(here):
        try:
            candidate = parent.expanduser() / name
            candidate.mkdir(parents=True, exist_ok=True)
            TemporaryFile(dir=candidate).close()
        except (OSError, RuntimeError):
            continue
        return candidate
    notices.warning(
        "No folder can keep the compiled solver. Set NUMBA_CACHE_DIR to a writable one."
    )
    return None


def _cache_folders(solver: Path) -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen)
    # Numba's own names are long, and on Windows a whole path may have only 260 characters.
    if os.name != "nt":
        yield solver / "__pycache__"
    from platformdirs import user_cache_path

    yield user_cache_path("geo_hyperstar", appauthor=False, opinion=False)


class _Compiling(event.Listener):
    """Explains the pause of a first run, once it is long enough to notice, and shortens it."""

    def __init__(self) -> None:
        self._depth, self._started, self._waited_s = 0, 0.0, 0.0
        self._is_told, self._pause = False, ExitStack()

    def on_start(self, started: Any) -> None:
        """Count the wait, and spare it the garbage collector, which would find nothing."""
        if not self._depth:
            if not started.data["dispatcher"].py_func.__module__.startswith(__package__):
                return
            self._started = time.monotonic()
            self._pause.enter_context(without_cycle_collection())
        self._depth += 1
        self._tell()

    def on_end(self, ended: Any) -> None:
        """Undo that when the outermost function is done. Numba compiles one at a time."""
        if not self._depth:
            return
        self._depth -= 1
        if self._depth:
            self._tell()
        else:
            self._waited_s += time.monotonic() - self._started
            self._pause.close()

    def _tell(self) -> None:
        if not self._is_told and self._waited_s + time.monotonic() - self._started > NOTICED_S:
            self._is_told = True
            print(_NOTICE, file=sys.stderr)


event.register("numba:compile", _Compiling())
