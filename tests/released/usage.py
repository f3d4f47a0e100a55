"""A user's program, written against the public interface, on the files that a release stored."""

from itertools import cycle, islice, permutations
from pathlib import Path

import pandas as pd

import geo_hyperstar as gh

RELEASES = sorted(record.parent for record in Path(__file__).parent.glob("*/interface.json"))
PEAK = "2026-03-10T08:00"  # a Tuesday, while School Road is closed
DEPARTURES = (PEAK, "2026-03-10T09:29", "2026-03-14T08:00")
ZONES = {
    "depot": (41.1488, -8.6174),
    "school": (41.1581, -8.6081),
    "quay": (41.1621, -8.6072),
    "island": (41.1648, -8.5918),
}
TRIPS = {
    "across town": (11, 44),
    "through signals": (14, 11),
    "through the gate": (21, 23),
    "from the service road": (62, 34),
    "by ferry": (41, 72),
    "round the banned turn": (22, 31),
    "past the timed closure": (32, 33),
    "against the one-way street": (43, 13),
    "between points along links": (ZONES["depot"], ZONES["school"]),
}
# By way: its ends, and a speed of its own, so high that no other route between them competes.
MEASURED = {101: (11, 14, 96), 102: (21, 24, 84), 106: (41, 44, 108)}


def stored_router(folder, profile="town.toml", **options):
    network = gh.Network.from_file(folder / "town.ghnet")
    return gh.Router(network, gh.Profile.from_file(folder / profile), **options)


def observations(first_day):
    times = pd.date_range(first_day, periods=7 * 24, freq="1h")
    rows = [
        (way, time, speed_kph - 3 * (number % 7))
        for way, (_, _, speed_kph) in MEASURED.items()
        for number, time in enumerate(times)
    ]
    return pd.DataFrame(rows, columns=["osm_way_id", "time", "speed_kph"])


def minutes_from_peak(count):
    return [str(time) for time in pd.date_range(PEAK, periods=count, freq="1min")]


def demand(rows):
    pairs = pd.DataFrame(islice(cycle(permutations(ZONES, 2)), rows), columns=["from_id", "to_id"])
    return pairs.assign(depart=minutes_from_peak(rows), demand=range(1, rows + 1))


def run_matrix(folder, parts):
    router = stored_router(folder, "town.ghprofile", avoid=["tolls"])
    router = router.with_closure(ways=[110], start=PEAK, end="2026-03-10T09:00")
    router.stream_matrix(ZONES, depart=minutes_from_peak(130), parts=parts, progress=False)
    return pd.read_parquet(parts)


def run_loads(folder, parts):
    return stored_router(folder).loads(demand(520), ZONES, parts=parts, progress=False)


def run_trips(folder, parts):
    router = stored_router(folder, "town.ghprofile")
    return router.trips(demand(260), ZONES, parts=parts, progress=False)


def run_isochrones(folder, parts):
    router = stored_router(folder).with_slowdown(0.5, ways=[101])
    return router.isochrones(
        ZONES, minutes=[1], depart=minutes_from_peak(9), parts=parts, progress=False
    )


def run_vulnerability(folder, parts):
    return stored_router(folder).vulnerability(demand(520), ZONES, parts=parts, progress=False)


def run_accessibility(folder, parts):
    options = {"depart": minutes_from_peak(130), "parts": parts, "progress": False}
    return stored_router(folder).accessibility(ZONES, minutes=[4], **options)


def run_nearest(folder, parts):
    options = {"depart": minutes_from_peak(130), "parts": parts, "progress": False}
    return stored_router(folder).nearest(ZONES, ZONES, k=2, **options)


# Each is just long enough for two parts.
RUNS = {"matrix": run_matrix, "loads": run_loads, "trips": run_trips, "isochrones": run_isochrones}
RUNS_SINCE_1_1 = {
    "vulnerability": run_vulnerability,
    "accessibility": run_accessibility,
    "nearest": run_nearest,
}


def whole_trips():
    """Return two weeks of drives between the zones on the mainland, slower in the morning."""
    pairs = cycle(permutations(list(ZONES.values())[:3], 2))
    return pd.DataFrame(
        [
            (*start, *end, time, 200 + 17 * (number % 11) + 90 * (7 <= time.hour < 10))
            for number, (time, (start, end)) in enumerate(
                zip(pd.date_range("2026-03-02", periods=600, freq="34min"), pairs, strict=False)
            )
        ],
        columns=["from_lat", "from_lon", "to_lat", "to_lon", "depart", "duration_s"],
    )


def lorry_times(folder):
    """Return the typical, 95th percentile and pessimistic times of a lorry, by a fit to trips."""
    network = gh.Network.from_file(folder / "lorry.ghnet")
    router, times = gh.Router(network, gh.Profile.from_file(folder / "trips.ghprofile")), {}
    for depart in DEPARTURES:
        trip = router.route(*TRIPS["across town"], depart=depart, resolution="junction")
        name = f"{network.vehicle}, {depart}"
        times[name] = [trip.typical_s, trip.percentile_s(95), trip.pessimistic_s]
    return times


def trip_times(router):
    """Return pessimistic and fastest times at junction resolution, where nothing is a heuristic."""
    times = {}
    for name, ends in TRIPS.items():
        for depart in DEPARTURES:
            trip = router.route(*ends, depart=depart, resolution="junction")
            times[f"{name}, {depart}"] = [trip.pessimistic_s, trip.fastest_s]
    return times


def measured_times(router):
    """Return the pessimistic and fastest times along each measured way."""
    times = {}
    for way, (first, last, _) in MEASURED.items():
        for ends in ((first, last), (last, first)):
            trip = router.route(*ends, depart=PEAK, alternatives=0)
            times[f"way {way} from {ends[0]}"] = [trip.pessimistic_s, trip.fastest_s]
    return times
