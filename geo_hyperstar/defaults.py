"""Defaults and file suffixes, which the command line shows without loading the solver."""

from pathlib import Path

ALTERNATIVES = 8
MAX_SNAP_M = 1000.0
MINUTES = (5, 10, 15)
REACH = ("fastest", "pessimistic")
ACCESS_MINUTES = (30,)
BUFFER_M = 100.0


UNDELAYED_PERCENTILE = 15.0
DELAYED_PERCENTILE = 95.0
MIN_OBSERVATIONS = 5

TRIPS = 20
DEPARTURES = ("08:00", "12:00", "16:00", "20:00")
PEAKS = ("07:00-09:00", "15:00-17:00")
MIN_OBSERVED_SHARE = 0.5

BUILTIN_PROFILE = Path(__file__).parent / "profiles" / "builtin.toml"

FIGURE_SUFFIXES = (".png", ".svg", ".pdf")
TRIP_SUFFIXES = (".geojson", ".gpkg", ".html", *FIGURE_SUFFIXES)
SWEEP_SUFFIXES = (".csv", ".html", *FIGURE_SUFFIXES)
RESULT_SUFFIXES = (".csv", ".parquet", ".geojson", ".gpkg", ".html", *FIGURE_SUFFIXES)
MATRIX_SUFFIXES = (*RESULT_SUFFIXES, ".omx")
BACKTEST_SUFFIXES = (".csv", ".parquet")
FITTED_PROFILE_SUFFIX = ".ghprofile"
