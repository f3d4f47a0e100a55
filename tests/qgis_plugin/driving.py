"""Running jobs in QGIS, and a town whose times can be worked out by hand."""

import json
import subprocess
from pathlib import Path

import geopandas as gpd
import shapely
from matplotlib.colors import to_rgb
from matplotlib.image import imread

from tests.programs import run_cli

UTM = "EPSG:32719"
STILL = "format = 1\n[roads.default]\nspeed_factor = 1\n"  # a profile with no delay


def cli(*arguments):
    result = run_cli(*arguments)
    assert result.returncode == 0, result.stderr


def corner(east_m, north_m):
    """Return a point in UTM, by its distance from one in Coquimbo."""
    return 280_000 + east_m, 6_685_000 + north_m


def town():
    """A 7 km road at 10 m/s. Its bridge, from km 3 to km 4, has a bypass that is 100 s longer."""
    streets = {
        "West Road": [(0, 0), (3000, 0)],
        "<b>Bridge": [(3000, 0), (4000, 0)],
        "East Road": [(4000, 0), (7000, 0)],
        "Bypass": [(3000, 0), (3000, 500), (4000, 500), (4000, 0)],
    }
    lines = [shapely.LineString([corner(*each) for each in line]) for line in streets.values()]
    columns = {"street": list(streets), "code": ["w", "b", "e", "y"], "kph": 36}
    return gpd.GeoDataFrame(columns, geometry=lines, crs=UTM)


def job(algorithm, parameters, **more):
    return {"algorithm": algorithm, "parameters": parameters, "crs": UTM, **more}


def run_jobs(folder, qgis, jobs):
    """Return what each job gave, from one QGIS process."""
    (folder / "jobs.json").write_text(json.dumps(jobs, default=str))
    program, environment = qgis
    script = Path(__file__).with_name("inside_qgis.py")
    files = [folder / name for name in ("plugin.zip", "jobs.json", "report.json")]
    command = [program.with_name("python3"), script, *files]
    subprocess.run(command, env=environment, check=True, timeout=900)
    return json.loads(files[-1].read_text())


def shows(picture, colour, opacity=1):
    over_white = [1 + opacity * (part - 1) for part in to_rgb(colour)]
    return (abs(imread(picture)[..., :3] - over_white).max(axis=-1) < 0.02).sum() > 20
