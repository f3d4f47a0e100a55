"""Store the files and records that tests/released holds later releases to.

Run it once for each release, with that release's code: python -m scripts.record_release
"""

import json
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

import geo_hyperstar as gh
from tests.released import surface, usage

RELEASED = Path(usage.__file__).parent
RUNS = usage.RUNS | usage.RUNS_SINCE_1_1
LINK_COLUMNS = ["link_id", "from_node", "to_node", "osm_way_id", "name", "road_class", "length_m"]


def store_files(folder: Path) -> None:
    """Write networks and fitted profiles, from the folder's map or else the first release's."""
    for name in ("town.osm", "town.toml"):
        if not (folder / name).exists():
            shutil.copy(RELEASED / "1.0.0" / name, folder)
    network = gh.Network.from_file(folder / "town.osm")
    network.save(folder / "town.ghnet")
    network.links[LINK_COLUMNS].to_csv(folder / "links.csv", index=False)
    rows = usage.observations("2026-03-02")
    gh.Profile.from_observations(network, rows, name="March").save(folder / "town.ghprofile")
    lorry = gh.Network.from_file(folder / "town.osm", vehicle="truck")
    lorry.save(folder / "lorry.ghnet")
    base = gh.Profile.from_file(folder / "town.toml")
    fitted = gh.Profile.from_trips(lorry, usage.whole_trips(), base=base, progress=False)
    fitted.save(folder / "trips.ghprofile")


def store_half_a_run(folder: Path, analysis: str) -> list[str]:
    """Leave a run as if it had stopped after its first part, and return its result's columns."""
    parts = folder / f"{analysis}_run"
    result = RUNS[analysis](folder, parts)
    _, second = sorted(parts.glob("*.parquet"))
    second.unlink()
    (parts / "_SUCCESS").unlink()
    return surface.columns(result)


def record(folder: Path, scratch: Path) -> None:
    """Write the half-finished runs and the JSON records."""
    fitted = usage.stored_router(folder, "town.ghprofile")
    records = {
        "fields": surface.output_fields(folder, scratch),
        "times": {
            "town.toml": usage.trip_times(usage.stored_router(folder)),
            "town.ghprofile": usage.trip_times(fitted),
            "measured": usage.measured_times(fitted),
            "lorry": usage.lorry_times(folder),
        },
        "contents": {
            "timezone": fitted.network.timezone,
            "credit": fitted.network.credit,
            "network report": dict(fitted.network.report),
            "profile name": fitted.profile.name,
            "profile report": dict(fitted.profile.report),
            "run columns": {name: store_half_a_run(folder, name) for name in RUNS},
        },
        "interface": {"python": surface.python_interface(), "commands": surface.command_line()},
    }
    for name, content in records.items():
        (folder / f"{name}.json").write_text(json.dumps(content, indent=1) + "\n", "utf-8")


if __name__ == "__main__":
    release = RELEASED / gh.__version__
    if release in usage.RELEASES:
        raise SystemExit(f"Release {gh.__version__} is recorded, and must never be written again.")
    release.mkdir(exist_ok=True)
    store_files(release)
    with TemporaryDirectory() as temporary:
        record(release, Path(temporary))
