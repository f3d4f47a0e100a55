"""Two ways round CPython's costs, for work that makes millions of objects or calls deeply."""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

Deep = TypeVar("Deep", bound=Callable[..., Any])


@contextmanager
def without_cycle_collection() -> Iterator[None]:
    """Pause the collector. What is made meanwhile counts as old, and waits for a full search."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            if not gc.get_freeze_count():  # or this would thaw what the program itself has frozen
                gc.freeze()
                gc.unfreeze()
            gc.enable()


def with_roomy_stack(function: Deep) -> Deep:
    """Give a function so large a frame that the block which holds it fits all its calls too.

    CPython otherwise maps and frees a small block each time that a call crosses its stack's end.
    """
    function.__code__ = function.__code__.replace(co_stacksize=1 << 16)
    return function
