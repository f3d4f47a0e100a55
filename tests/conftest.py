import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def scratch_cache(tmp_path_factory):
    """Keep built networks out of the checkout, in subprocesses too."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("GEO_HYPERSTAR_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session")
def real_data():
    """The folder of real cities and observations."""
    folder = os.environ.get("GEO_HYPERSTAR_TEST_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("needs real data: set GEO_HYPERSTAR_TEST_DATA to its folder")
    return Path(folder).resolve()
