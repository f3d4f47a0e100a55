"""The real taxi trips of Porto and Manhattan, cleaned and split by week."""

from pathlib import Path

import pandas as pd

import geo_hyperstar as gh
from geo_hyperstar.earth import distance_m

CITIES = {
    "Porto": ("osm/porto_metro.osm.pbf", "trips/porto_year.csv"),
    "Manhattan": ("trips/manhattan.graphml", "trips/nyc_2016_h1.csv"),
}
COLUMNS = ["depart", "from_lat", "from_lon", "to_lat", "to_lon", "duration_s"]
NEAR_ROAD_M = 100


def taxi_trips(data: Path, city: str, network: gh.Network) -> pd.DataFrame:
    """Return the trips of 2 to 120 minutes, over 500 m apart, that drove a fairly direct way.

    `is_test` marks the odd weeks, on which nothing is tuned or fitted. `is_peak` marks weekdays
    from 07:00 to 10:00 and from 16:00 to 19:00.
    """
    trips = pd.read_csv(data / CITIES[city][1])
    trips["depart"] = pd.to_datetime(trips.depart, utc=True).dt.tz_convert(network.timezone)
    straight_m = distance_m(trips.from_lon, trips.from_lat, trips.to_lon, trips.to_lat)
    kept = trips.duration_s.between(120, 7200) & (straight_m > 500)
    if "driven_m" in trips:
        kept &= (trips.max_step_m <= 700) & (trips.driven_m < 2 * straight_m)
    clock = trips.depart.dt
    trips["is_test"] = (clock.isocalendar().week % 2 == 1).astype(bool)
    trips["is_peak"] = (clock.day_of_week < 5) & clock.hour.isin([7, 8, 9, 16, 17, 18])
    return trips[kept].reset_index(drop=True)


def planned(router: gh.Router, trips: pd.DataFrame, **options: object) -> dict[int, gh.Hyperpath]:
    """Return the hyperpath of each trip that has a route and both ends near a road, by row."""
    found = {}
    for trip in trips.itertuples():
        ends = (trip.from_lat, trip.from_lon), (trip.to_lat, trip.to_lon)
        try:
            hyperpath = router.route(*ends, depart=trip.depart, **options)
        except gh.GeoHyperstarError:
            continue
        if max(hyperpath._trip.origin.moved_m, hyperpath._trip.destination.moved_m) <= NEAR_ROAD_M:
            found[trip.Index] = hyperpath
    return found
