"""A disk that fills up."""

from contextlib import contextmanager

import pandas as pd
import pytest

from geo_hyperstar.analysis.run.checkpoints import with_zoneinfo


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


def read_parts(folder):
    """Read a streamed result as a user does, but with one kind of time zone under any pandas."""
    return with_zoneinfo(pd.read_parquet(folder))
