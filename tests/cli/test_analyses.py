import signal
import subprocess
import sys
from functools import partial

import geopandas as gpd
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from typer.testing import CliRunner

import geo_hyperstar as gh
from geo_hyperstar.cli import app
from tests.analysis.towns import DEPART, diamond, link_id, sample_router, scattered
from tests.disks import read_parts


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run a command on the diamond, in a folder of its inputs, and return what it prints."""
    monkeypatch.chdir(tmp_path)
    diamond().network.save("town.ghnet")
    for name, text in {
        "plain.toml": "format = 1\n[roads.default]\n",
        "slow.toml": "format = 1\n[roads.default]\nspeed_factor = 0.5\n",
        "places.csv": "id,node_id\nhome,1\nwork,6\n",
        "demand.csv": "from_id,to_id,demand\nhome,work,90\n",
    }.items():
        (tmp_path / name).write_text(text)

    def run(line):
        command, *rest = line.split()
        arguments = [command, "town.ghnet", "--profile", "plain.toml", "--depart", DEPART, *rest]
        done = CliRunner().invoke(app, arguments, catch_exceptions=False)
        assert done.exit_code == 0, done.output
        return done.stdout

    return run


def test_matrix(run):
    printed = run("matrix --origins places.csv --depart 2026-03-10T09:00 -o m.csv -o m.gpkg")
    assert "junction" in printed
    assert pd.read_csv("m.csv").fastest_s.dropna().tolist() == [0, 400, 0] * 2
    assert len(gpd.read_file("m.gpkg")) == 8


def test_matrix_scenarios(run):
    run("matrix --origins places.csv --scenario-profile slow.toml -o slow.csv")
    assert pd.read_csv("slow.csv").change_fastest_s[1] == pytest.approx(400)
    run(f"matrix --origins places.csv --close link:{link_id(diamond(), 3, 5)} --parts parts")
    assert pd.read_parquet("parts").change_fastest_s[1] == pytest.approx(10)
    with pytest.raises(gh.GeoHyperstarError, match=r"other inputs \(scenario\)"):
        run("matrix --origins places.csv --scenario-profile slow.toml --parts parts")


def test_loads_and_their_scenario(run):
    printed = run("loads --demand demand.csv --zones places.csv -o loads.geojson")
    assert "High Street" in printed
    assert sorted(gpd.read_file("loads.geojson").load) == pytest.approx([30, 30, 60, 60, 90, 90])
    closure = f"--close link:{link_id(diamond(), 3, 5)}"
    for _ in range(2):
        run(f"loads --demand demand.csv --zones places.csv {closure} --parts parts -o change.csv")
        changes = sorted(pd.read_csv("change.csv").change_load)
        assert changes == pytest.approx([-30, -30, 0, 0, 30, 30])


def test_isochrones(run):
    run("isochrones --from 0,0 --minutes 1,2.5 --shape streets -o reach.gpkg")
    assert gpd.read_file("reach.gpkg").street_km.tolist() == pytest.approx([2, 1.6, 0.6, 0.5], 1e-4)
    run("isochrones --origins places.csv -o reach.geojson")
    assert gpd.read_file("reach.geojson").from_id.tolist() == ["home"] * 6 + ["work"] * 6


def test_trips(run):
    run("trips --trips demand.csv --zones places.csv --resolution junction -o trips.gpkg")
    probabilities = sorted(gpd.read_file("trips.gpkg").probability * 3)
    assert probabilities == pytest.approx([1, 1, 2, 2, 3, 3])


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("matrix --origins places.csv -o m.csv -o m.xlsx", "end its name in"),
        ("matrix --origins places.csv -o m.csv -o m.html --basemap nowhere", "Unknown basemap"),
        ("matrix --origins places.csv -o m.csv --parts .", "for the parts alone"),
        ("matrix --origins places.csv -o m.csv --id-column code", "no column 'code'"),
        ("isochrones -o m.csv", "either --from"),
        ("isochrones --from 0,0 --minutes ten -o m.csv", "must be numbers"),
        ("loads --demand demand.csv -o m.csv", "--zones"),
    ],
)
def test_bad_input_leaves_no_output(run, tmp_path, line, message):
    with pytest.raises(gh.GeoHyperstarError, match=message):
        run(line)
    assert not (tmp_path / "m.csv").exists()


@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
def test_a_run_that_is_interrupted_and_then_killed_resumes(tmp_path):
    places = scattered(sample_router(), 2500)  # so that a part is 96 origins
    places[:208].to_file(tmp_path / "origins.gpkg")
    places.to_file(tmp_path / "ends.gpkg")
    command = [sys.executable, "-m", "geo_hyperstar", "matrix", "sample", "--depart", DEPART]
    command += ["--origins", "origins.gpkg", "--destinations", "ends.gpkg", "--parts", "parts"]

    def stopped(at, stop):
        pipe = subprocess.PIPE
        # A shell's background job would hand down an ignored SIGINT.
        heeding = partial(signal.signal, signal.SIGINT, signal.default_int_handler)
        with subprocess.Popen(
            command, cwd=tmp_path, stderr=pipe, text=True, preexec_fn=heeding
        ) as process:
            assert f"Progress: {at}%\n" in iter(process.stderr.readline, "")
            process.send_signal(stop)
            return process.stderr.read()

    after_ctrl_c = stopped(5, signal.SIGINT)
    assert "Traceback" not in after_ctrl_c
    assert "Progress: 100%" not in after_ctrl_c
    stopped(50, signal.SIGKILL)
    assert not (tmp_path / "parts" / "_SUCCESS").exists()
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "of 3 parts are done" in done.stderr
    assert "Progress: 0%" not in done.stderr
    expected = sample_router().matrix(places[:208], places, depart=DEPART)
    assert_frame_equal(read_parts(tmp_path / "parts"), expected, check_exact=True)


def test_percentiles_a_limit_and_omx(run):
    run("matrix --origins places.csv --percentile 80,95 --max-minutes 7 -o m.csv -o m.omx")
    assert pd.read_csv("m.csv").p95_s.dropna().tolist() == pytest.approx([0, 490, 0])
    assert pd.read_csv("m.csv").reason[2] == "beyond max_minutes"
    gh.save(pd.read_csv("demand.csv"), "demand.omx")
    run("loads --demand demand.omx --zones places.csv -o l.csv")
    assert pd.read_csv("l.csv").load.max() == pytest.approx(90)
    run("trips --trips demand.csv --zones places.csv --percentile 95 -o t.csv")
    assert pd.read_csv("t.csv").p95_s[0] == pytest.approx(490)


def test_accessibility_and_its_scenario(run):
    run("accessibility --origins places.csv --minutes 5,10 -o a.csv -o a.gpkg")
    assert pd.read_csv("a.csv").pessimistic.tolist() == [1, 2, 1, 1]
    run("accessibility --origins places.csv --minutes 10 --scenario-profile slow.toml -o a.csv")
    assert pd.read_csv("a.csv").change_typical.tolist() == [-1, 0]


def test_nearest(run):
    run("nearest --origins 5 --facilities places.csv --direction from -k 2 --minutes 6 -o n.csv")
    assert pd.read_csv("n.csv")[["from_id", "covered"]].to_numpy().tolist() == [["home", True]]


def test_isochrones_towards_a_place(tmp_path):
    diamond().network.save(town := tmp_path / "town.ghnet")
    asked = f"--to 7 --arrive-by {DEPART} --minutes 1 --reach typical --percentile 80 -o"
    arguments = ["isochrones", str(town), *asked.split(), str(tmp_path / "i.csv")]
    assert CliRunner().invoke(app, arguments, catch_exceptions=False).exit_code == 0
    bands = pd.read_csv(tmp_path / "i.csv")
    assert bands.reach.tolist() == ["typical", "p80"]
    assert bands.depart.str.contains("07:59").all()
