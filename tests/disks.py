"""A disk that fills up."""

from contextlib import contextmanager

import pytest


@contextmanager
def disk_full_after(size):
    """Let no file of this process grow past some bytes."""
    resource = pytest.importorskip("resource")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
