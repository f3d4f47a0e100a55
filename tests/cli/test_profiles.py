import pandas as pd
import pytest

import geo_hyperstar as gh
from tests.profiles.streets import osm_town, readings
from tests.programs import run_cli


def test_init_writes_the_built_in_profile_and_spares_an_edited_one(tmp_path):
    assert run_cli("profile", "init", cwd=tmp_path).returncode == 0
    file = tmp_path / "profile.toml"
    assert gh.Profile.from_file(file).is_generic
    file.write_text(file.read_text().replace("signal_delay_s = 12", "signal_delay_s = 40"))
    again = run_cli("profile", "init", cwd=tmp_path)
    assert (again.returncode, "--force" in again.stderr) == (1, True)
    assert not gh.Profile.from_file(file).is_generic


def test_fit_then_plot_then_backtest(tmp_path):
    osm_town(tmp_path)
    for name, start, seconds in (
        ("fit", "2026-03-10", range(30, 51)),
        ("new", "2026-03-11", [40] * 9),
    ):
        rows = readings(1, 3, seconds, f"{start} 07:00", "1min").rename(columns={"time": "Når"})
        rows.to_csv(tmp_path / f"{name}.csv", sep=";", decimal=",", index=False, encoding="cp1252")
    (tmp_path / "trips.csv").write_text("from_node,to_node\n1,3\n")
    reading = "--column", "time=Når", "--data-timezone", "UTC"

    files = "town.osm", "fit.csv", "-o", "p.ghprofile"
    fit = run_cli("profile", "fit", *files, "--column", "time=When", *reading, cwd=tmp_path)
    assert "Matched 21 of 21 rows" in fit.stdout, fit.stderr
    assert "--column time is repeated. Only the last counts." in fit.stderr
    run_cli("profile", "plot", "p.ghprofile", "-o", "p.png", cwd=tmp_path)
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")
    options = "--profile", "p.ghprofile", "--trips", "trips.csv", "--departures", "08:00"
    scored = run_cli(
        "backtest", "town.osm", "new.csv", "-o", "t.csv", *options, *reading, cwd=tmp_path
    )
    assert "22.5" in scored.stdout, scored.stderr  # the margin: 49 s over 40 s
    trip = pd.read_csv(tmp_path / "t.csv").iloc[0]
    assert [trip.fastest_s, trip.pessimistic_s, trip.usual_s] == pytest.approx([33, 49, 40])


def test_a_bad_row_gives_one_error_and_no_file(tmp_path):
    osm_town(tmp_path)
    (tmp_path / "rows.csv").write_text("1,2,30\n2,3,fast\n")
    result = run_cli("profile", "fit", "town.osm", "rows.csv", "-o", "p.ghprofile", cwd=tmp_path)
    assert result.returncode == 1
    assert result.stderr.splitlines()[-1].startswith(
        "Error: In the observations file rows.csv, row 2"
    )
    assert not (tmp_path / "p.ghprofile").exists()
