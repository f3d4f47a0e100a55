"""Compiling with Numba, and keeping the compiled code between runs."""

import hashlib
import logging
import os
import sys
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from geo_hyperstar.solver.quick_compile import CalleeCompiler

Function = TypeVar("Function", bound=Callable[..., Any])

_log = logging.getLogger("geo_hyperstar")


def compiled(function: Function) -> Function:
    """Compile a function that may make arrays."""
    return _compile(function)


def kernel(function: Function) -> Function:
    """Compile a function that makes no arrays, and so can skip reference counting."""
    return _compile(function, _nrt=False)


def callee(function: Function) -> Function:
    """Compile a function that may make arrays, and that only compiled code calls."""
    return cast(
        "Function",
        _njit(
            error_model="numpy",
            no_cpython_wrapper=True,
            no_cfunc_wrapper=True,
            pipeline_class=CalleeCompiler,
        )(function),
    )


def inlined(function: Function) -> Function:
    """Compile a small kernel into its callers. Python cannot call it."""
    options = {
        "no_cpython_wrapper": True,
        "no_cfunc_wrapper": True,
        "forceinline": True,
        "pipeline_class": CalleeCompiler,
    }
    return cast("Function", _njit(error_model="numpy", _nrt=False, **options)(function))


_njit: Any = numba.njit


def _compile(function: Function, **options: bool) -> Function:
    folder = _code_folder()
    config: Any = numba.config
    # Numba reads its cache folder while decorating, and offers no per-function option.
    usual, config.CACHE_DIR = config.CACHE_DIR, str(folder or "")
    try:
        decorate = _njit(
            cache=folder is not None,
            nogil=True,
            error_model="numpy",
            no_cfunc_wrapper=True,
            **options,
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
    _log.warning("No folder can keep the compiled solver. Set NUMBA_CACHE_DIR to a writable one.")
    return None


def _cache_folders(solver: Path) -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen)
    # Numba's own names are long, and on Windows a whole path may have only 260 characters.
    if os.name != "nt":
        yield solver / "__pycache__"
    from platformdirs import user_cache_path

    yield user_cache_path("geo_hyperstar", appauthor=False, opinion=False)


class _CompileNotice(event.Listener):
    """Explains the pause of a first run."""

    given = False

    def on_start(self, started: Any) -> None:
        module = started.data["dispatcher"].py_func.__module__
        if not self.given and module.startswith("geo_hyperstar"):
            self.given = True
            notice = "Compiling the solver. Each part is compiled once, in under a minute."
            print(notice, file=sys.stderr)

    def on_end(self, ended: Any) -> None:
        """Nothing is left to say."""


event.register("numba:compile", _CompileNotice())
