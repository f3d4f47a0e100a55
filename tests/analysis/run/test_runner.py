"""Threads, progress, and folders of parts."""

import logging
import shutil
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest
from nbclient import NotebookClient
from nbformat.v4 import new_code_cell, new_notebook
from pandas.testing import assert_frame_equal

import geo_hyperstar as gh
from geo_hyperstar.analysis.matrix import MatrixJob
from geo_hyperstar.analysis.run import progress
from geo_hyperstar.analysis.run.job import Job, searches_per_task
from geo_hyperstar.export.text.results import result_text
from tests.analysis.towns import DEPART, all_pairs, diamond, sample_router, scattered, spot
from tests.disks import read_parts

MANY = {f"p{number}": spot(0.5 * number) for number in range(1100)}  # makes three parts


@pytest.fixture
def small_parts(monkeypatch):
    monkeypatch.setattr(Job, "tasks_per_part", 1)


def analyses(router, places):
    demand = all_pairs(places)
    return [
        lambda **how: router.loads(demand, places, depart=DEPART, **how),
        lambda **how: router.loads(
            demand[:40], places, depart=DEPART, resolution="corridor", **how
        ),
        lambda **how: router.isochrones(places[:3], minutes=3, depart=DEPART, **how),
        lambda **how: router.trips(demand[:20], places, depart=DEPART, **how),
    ]


def test_the_number_of_threads_changes_nothing():
    router = sample_router()
    places = scattered(router, 36)
    for run in [
        lambda **how: router.matrix(places, depart=DEPART, **how),
        *analyses(router, places),
    ]:
        assert_frame_equal(run(threads=1), run(threads=5), check_exact=True)


def test_one_router_shared_by_threads_answers_as_alone():
    def questions(router):
        places = scattered(router, 8)
        points = places.geometry
        routes = [
            lambda end=end, how=how: (
                router.route(points[0], end, depart=DEPART, resolution=how).links
            )
            for end in points[1:]
            for how in ("junction", "corridor")
        ]
        return [lambda: router.matrix(places, depart=DEPART), *analyses(router, places), *routes]

    alone = [ask() for ask in questions(sample_router())]
    with ThreadPoolExecutor(6) as pool:
        fresh = gh.Router(sample_router().network)
        shared = list(pool.map(lambda ask: ask(), questions(fresh) * 2))
    for expected, found in zip(alone * 2, shared, strict=True):
        assert_frame_equal(found, expected, check_exact=True)


def test_a_streamed_matrix_reads_back_as_the_matrix(tmp_path):
    router = diamond()
    folder = router.stream_matrix(MANY, [6, 1], parts=tmp_path / "parts", depart=DEPART)
    assert len(list(folder.glob("*.parquet"))) == 3
    assert (folder / "_SUCCESS").exists()
    whole, read = router.matrix(MANY, [6, 1], depart=DEPART), read_parts(folder)
    assert_frame_equal(read, whole, check_exact=True)
    assert read.attrs == whole.attrs


def test_an_interrupted_run_stops_and_resumes(tmp_path, monkeypatch):
    router, solve, solved = diamond(), MatrixJob.solve, []

    def interrupted(job, items):
        solved.append(items.start)
        if items.start == 528:
            raise KeyboardInterrupt
        return solve(job, items)

    with monkeypatch.context() as patch:
        patch.setattr(MatrixJob, "solve", interrupted)
        with pytest.raises(KeyboardInterrupt):
            router.stream_matrix(MANY, [6], parts=tmp_path, depart=DEPART, threads=2)
    assert max(solved) < 700
    assert not [each for each in threading.enumerate() if each.name.startswith("geo_hyperstar")]
    assert sorted(file.name for file in tmp_path.iterdir()) == ["_run.json", "part-0000000.parquet"]
    written = (tmp_path / "part-0000000.parquet").stat()
    router.stream_matrix(MANY, [6], parts=tmp_path, depart=DEPART, threads=1)
    assert (tmp_path / "part-0000000.parquet").stat().st_ino == written.st_ino
    assert_frame_equal(read_parts(tmp_path), router.matrix(MANY, [6], depart=DEPART))


@pytest.mark.usefixtures("small_parts")
def test_every_analysis_resumes_past_a_damaged_part(tmp_path):
    router = sample_router()
    for number, run in enumerate(analyses(router, scattered(router, 20))):
        folder, expected = tmp_path / str(number), run()
        assert_frame_equal(run(parts=folder), expected, check_exact=True)
        last = folder / "part-0000001.parquet"
        last.write_bytes(last.read_bytes()[:-9])
        resumed = run(parts=folder)
        assert_frame_equal(resumed, expected, check_exact=True)
        assert resumed.attrs == expected.attrs


def test_other_inputs_are_refused(tmp_path):
    router = diamond()
    usual = {"origins": [1, 2], "destinations": [6], "depart": DEPART, "parts": tmp_path}
    router.stream_matrix(**usual)
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    slow = gh.Profile({"default": {"speed_factor": 0.5}}, name="plain")
    for other, change, named in [
        (router, {"origins": [2, 1]}, "origins"),
        (router, {"origins": {"a": 1, "b": 2}}, "origins"),
        (router, {"destinations": [5]}, "destinations"),
        (router, {"depart": "2026-03-10T08:01"}, "departures"),
        (diamond(profile=slow), {}, "profile"),
        (diamond(name="Low Street"), {}, "network"),
        (router.with_closure(links=0), {}, "closed, slowed or avoided roads"),
        (gh.Router(router.network, router.profile, max_snap_m=5), {}, "snap limit"),
    ]:
        with pytest.raises(gh.GeoHyperstarError, match=rf"other inputs \({named}\)"):
            other.stream_matrix(**usual | change)
    with pytest.raises(gh.GeoHyperstarError, match=r"other inputs \(analysis\)"):
        router.isochrones([1, 2], depart=DEPART, parts=tmp_path)
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


def test_other_demand_is_refused(tmp_path):
    demand = pd.DataFrame({"from_node": [1], "to_node": [6], "demand": [2]})
    diamond().loads(demand, depart=DEPART, parts=tmp_path)
    with pytest.raises(gh.GeoHyperstarError, match=r"other inputs \(demand\)"):
        diamond().loads(demand.assign(demand=3), depart=DEPART, parts=tmp_path)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("notes.txt", "mine", "holds other files"),
        ("_run.json", "{", "is damaged"),
        ("_run.json", '{"format": 2}', "A later release"),
    ],
)
def test_a_folder_that_is_not_ours_is_left_alone(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(gh.GeoHyperstarError, match=message):
        diamond().stream_matrix([1], parts=tmp_path, depart=DEPART)
    assert [file.read_text() for file in tmp_path.iterdir()] == [text]


def test_progress_is_logged_where_there_is_no_terminal(caplog, capsys):
    caplog.set_level(logging.INFO, "geo_hyperstar")
    router = diamond()
    caplog.clear()
    router.matrix(MANY, [6], depart=DEPART, progress=False)
    assert not caplog.messages
    router.matrix(MANY, [6], depart=DEPART)
    assert caplog.messages == [f"Progress: {percent}%" for percent in range(0, 101, 5)]
    assert "Matrix" not in capsys.readouterr().err


@pytest.mark.parametrize(("quiet_s", "is_drawn"), [(0, True), (1e6, False)])
def test_a_terminal_gets_a_bar_for_a_long_run(monkeypatch, capsys, quiet_s, is_drawn):
    monkeypatch.setattr(progress, "_QUIET_S", quiet_s)
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    diamond().matrix([1, 6], depart=DEPART)
    assert ("Matrix" in capsys.readouterr().err) == is_drawn


def test_a_notebook_gets_a_bar_that_then_goes_away():
    code = """
from geo_hyperstar.analysis.run import progress
progress._QUIET_S = 0
bar = progress.Progress("Matrix", 4, 1, shown=True)
"""
    notebook = new_notebook(cells=[new_code_cell(code), new_code_cell(code + "bar.close()")])
    running, closed = (cell.outputs for cell in NotebookClient(notebook).execute().cells)
    assert "25%" in running[0].data["text/html"]
    assert [output.data for output in closed] == [{"text/plain": ""}]


def format_1_matrix(parts):
    network = gh.Network.from_file(Path(__file__).parents[2] / "network" / "format_1.ghnet")
    router = gh.Router(network, gh.Profile({"default": {"delay_share": 0.5}}))
    nodes = sorted(network.nodes.node_id)[:3]
    return pd.read_parquet(router.stream_matrix(nodes, depart=DEPART, parts=parts))


def test_a_run_begun_in_format_1_still_resumes(tmp_path, monkeypatch):
    shutil.copytree(Path(__file__).with_name("format_1_run"), tmp_path / "old")
    expected = format_1_matrix(tmp_path / "new")
    monkeypatch.setattr(MatrixJob, "solve", lambda *_: pytest.fail("the part was done already"))
    assert_frame_equal(format_1_matrix(tmp_path / "old"), expected.loc[:, :"reason"])
    assert (tmp_path / "old" / "_SUCCESS").exists()


def test_a_second_run_in_the_same_folder_is_refused(tmp_path, monkeypatch):
    router, solve, refusals = diamond(), MatrixJob.solve, []

    def meanwhile(job, items):
        with pytest.raises(gh.GeoHyperstarError, match="Another run is using") as refusal:
            router.stream_matrix([1], [6], parts=tmp_path, depart=DEPART)
        refusals.append(refusal)
        return solve(job, items)

    monkeypatch.setattr(MatrixJob, "solve", meanwhile)
    router.stream_matrix([1], [6], parts=tmp_path, depart=DEPART)
    assert (len(refusals), pd.read_parquet(tmp_path).fastest_s.tolist()) == (1, [400])


@pytest.mark.parametrize("analysis", ["matrix", "isochrones", "trips"])
def test_a_run_begun_with_row_numbers_as_ids_keeps_them(tmp_path, analysis):
    run, file, ids = getattr(diamond(), analysis), tmp_path / "rows.csv", []
    header = "from_node,to_node" if analysis == "trips" else "node,jobs"
    named = f"{header},name\n1,6,Port\n"
    for text, folder in ((f"{header}\n1,6\n", "old"), (named, "old"), (named, "new")):
        file.write_text(text)
        ids.append(run(file, depart=DEPART, parts=tmp_path / folder).iloc[0, 0])
        (tmp_path / folder / "part-0000000.parquet").unlink()
    assert ids == [1, 1, "Port"]


def test_a_result_states_its_conditions(tmp_path):
    base = diamond()
    router = gh.Router(base.network, base.profile, avoid="tolls").with_closure(links=0)
    folder = router.stream_matrix([1, 6], parts=tmp_path / "a=1 [b]!", depart=DEPART)
    plain, changed = base.matrix([1, 6], depart=DEPART), read_parts(folder)
    assert plain.attrs["conditions"] is None
    assert changed.attrs["conditions"] == "The trip avoids tolls. 1 link is closed."
    assert "Scenario: The trip avoids tolls." in result_text(gh.compare(plain, changed))


def test_a_limit_makes_the_tasks_of_a_large_network_longer():
    large = SimpleNamespace(graph=SimpleNamespace(link=range(1_400_000)))
    assert [searches_per_task(large, minutes) for minutes in (5, 20, 60)] == [16, 4, 1]
    assert searches_per_task(large) == 1
