"""Sparing work that makes millions of objects Python's searches for cycles among them."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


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
