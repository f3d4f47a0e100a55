import sys

import pandas as pd
import psutil
import pytest

import geo_hyperstar as gh
from geo_hyperstar.analysis import memory
from geo_hyperstar.analysis.matrix import MatrixJob
from tests.analysis.towns import DEPART, diamond


def test_a_matrix_too_large_is_refused_before_its_places_are_snapped(monkeypatch):
    monkeypatch.setattr(memory, "free_bytes", lambda: 2e9)
    monkeypatch.setattr(MatrixJob, "prepare", lambda _: pytest.fail("the work began"))
    # 1e8 rows of two ids, a departure, three figures and a reason: 49 bytes, held twice.
    with pytest.raises(gh.GeoHyperstarError, match=r"about 13\.0 GB.*2\.0 GB is free.*--parts"):
        diamond().matrix([1] * 10_000, depart=DEPART)


def test_with_no_memory_a_matrix_streams_and_trips_stop_after_their_first_part(
    monkeypatch, tmp_path
):
    monkeypatch.setattr(memory, "free_bytes", lambda: 100)
    monkeypatch.setattr(memory, "_NEGLIGIBLE_BYTES", 0)
    assert len(pd.read_parquet(diamond().stream_matrix([1, 6], parts=tmp_path, depart=DEPART))) == 4
    trips = pd.DataFrame({"from_node": [5] * 257, "to_node": 6})
    with pytest.raises(gh.GeoHyperstarError, match=r"rest of the result needs.*in batches"):
        diamond().trips(trips, depart=DEPART, resolution="junction")


@pytest.mark.parametrize(
    ("group", "folder", "limit", "usage"),
    [
        ("0::/jobs/mine", "jobs", "memory.max", "anon 300\nfile 650\nshmem 50"),
        ("4:memory:/docker/abc", "memory", "memory.limit_in_bytes", "total_rss 350\ncache 650"),
    ],
)
def test_a_containers_limit_counts_but_not_its_file_cache(
    tmp_path, monkeypatch, group, folder, limit, usage
):
    (tmp_path / folder).mkdir()
    for name, text in {
        "own": group,
        f"{folder}/{limit}": "1000",
        f"{folder}/memory.stat": usage,
    }.items():
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(memory, "_PROCESS_GROUPS", tmp_path / "own")
    monkeypatch.setattr(memory, "_GROUPS", tmp_path)
    assert memory.free_bytes() == 650


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limit")
def test_a_limit_on_the_address_space_counts(monkeypatch):
    import resource

    most = psutil.Process().memory_info().vms + 10**8
    limits = {resource.RLIMIT_AS: most, resource.RLIMIT_DATA: resource.RLIM_INFINITY}
    monkeypatch.setattr(resource, "getrlimit", lambda kind: (limits[kind], limits[kind]))
    assert memory.free_bytes() == pytest.approx(10**8, rel=0.2)
