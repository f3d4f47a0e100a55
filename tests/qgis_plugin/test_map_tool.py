"""The map tool in the real QGIS desktop, driven by clicks."""

import json
import socket
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

import geo_hyperstar as gh
from geo_hyperstar.export import palette
from tests.programs import require_program
from tests.qgis_plugin.driving import STILL, corner, shows, town

HERE = Path(__file__).parent
# No news or version is fetched, and anything else goes to a proxy that never answers.
SETTINGS = """[core]
NewsFeed\\httpsfeedqgisorg\\disabled=true
[proxy]
proxyEnabled=true
proxyType=HttpProxy
proxyHost=127.0.0.1
proxyPort={port}
"""


@pytest.fixture(scope="module")
def display():
    """An X server of our own, since the desktop crashes on Qt's offscreen platform."""
    command = [require_program("Xvfb"), "-displayfd", "1", "-screen", "0", "1400x900x24"]
    with subprocess.Popen([*command, "-nolisten", "tcp"], stdout=subprocess.PIPE) as server:
        yield f":{int(server.stdout.readline())}"
        server.terminate()


def run_desktop(folder, qgis, display, *, is_crash=False):
    points = {"west": corner(500, 0), "bridge": corner(3500, 0), "east": corner(6500, 0)}
    plan = {"folder": str(folder), "tests": str(HERE), "points": points, "is_crash": is_crash}
    (folder / "plan.json").write_text(json.dumps(plan))
    stand_in = folder / "stand-in"
    stand_in.write_text(
        f"#!{sys.executable}\nimport os, sys, time\n"
        "print('Process', os.getpid(), file=sys.stderr, flush=True)\ntime.sleep(600)\n"
    )
    stand_in.chmod(0o755)
    profiles = folder / ("crash" if is_crash else "desktop")
    settings = profiles / "profiles" / "default" / "QGIS" / "QGIS3.ini"
    settings.parent.mkdir(parents=True)
    with socket.create_server(("127.0.0.1", 0)) as proxy:
        port = proxy.getsockname()[1]
        settings.write_text(SETTINGS.format(port=port))
        environment = qgis[1] | {"PLAN": str(folder / "plan.json"), "no_proxy": ""}
        environment |= {"http_proxy": f"http://127.0.0.1:{port}"}
        environment |= {"DISPLAY": display, "QT_QPA_PLATFORM": "xcb"}
        environment["QGIS_CUSTOM_CONFIG_PATH"] = str(profiles)
        command = [require_program("qgis.bin", "qgis"), "--nologo", "--noversioncheck"]
        command += ["--code", HERE / "inside_desktop.py"]
        subprocess.run(command, env=environment, check=True, timeout=900)
    seen = json.loads((folder / "report.json").read_text())
    assert "error" not in seen, seen["error"]
    return seen


@pytest.fixture(scope="module")
def seen(folder, qgis, display):
    town().to_file(folder / "town.gpkg")
    network = gh.Network.from_file(
        folder / "town.gpkg", speed_column="kph", name_column="street", cache_dir=folder
    )
    network.save(folder / "town.ghnet")
    (folder / "still.toml").write_text(STILL)
    return run_desktop(folder, qgis, display)


def streets(moment):
    return [row["name"] for row in moment["layers"]["Hyperpath"]["rows"]]


def driven_s(moment):
    return sum(row["undelayed_s"] for row in moment["layers"]["Hyperpath"]["rows"])


def has_ended(pid):
    with suppress(psutil.NoSuchProcess, psutil.TimeoutExpired):
        psutil.Process(pid).wait(2)
    return not psutil.pid_exists(pid) or psutil.Process(pid).status() == psutil.STATUS_ZOMBIE


def test_two_clicks_while_the_map_loads_give_the_hyperpath(seen, folder):
    assert seen["starting"]["words"].startswith("Loading the map.")
    trip = seen["trip"]
    assert streets(trip) == ["West Road", "<b>Bridge", "East Road"]
    assert driven_s(trip) == pytest.approx(600, abs=5)  # a pixel is about a second
    assert "Depart Tue 2026-03-10 08:00" in trip["words"]
    assert trip["layers"]["Hyperpath"]["abstract"] == trip["words"]
    (bypass,) = (row for row in trip["layers"]["Fallbacks"]["rows"] if row["geometry"])
    assert (bypass["via"], bypass["extra_s"]) == ("Bypass", pytest.approx(100, abs=1))
    assert shows(folder / "desktop.png", palette.SCALE[-1])
    assert shows(folder / "desktop.png", palette.ENDS)


def test_the_trip_follows_a_drag_and_the_time(seen):
    assert driven_s(seen["dragged"]) == pytest.approx(300, abs=5)
    assert streets(seen["bad time"]) == []
    assert any(
        f"Depart Tue 2026-03-10 {x}" in seen["deadline"]["words"] for x in ("08:54", "08:55")
    )


def test_a_third_click_starts_again_and_a_right_click_clears(seen):
    assert seen["third click"]["words"] == "Click the destination."
    assert seen["third click"]["layers"]["Fastest route"]["rows"] == []
    assert streets(seen["back"]) == ["East Road", "<b>Bridge", "West Road"]
    assert seen["cleared"]["words"] == "Click the origin."
    assert streets(seen["cleared"]) == []


def test_the_server_ends_with_the_plugin_and_with_qgis(seen):
    assert seen["unloaded"] == [False, True]
    assert has_ended(seen["left"])


def test_the_server_ends_if_qgis_crashes(folder, qgis, display):
    assert has_ended(run_desktop(folder, qgis, display, is_crash=True)["left"])
