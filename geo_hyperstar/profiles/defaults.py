"""The defaults of a fit and a backtest, which the command line shares without loading the rest."""

UNDELAYED_PERCENTILE = 15.0
DELAYED_PERCENTILE = 95.0
MIN_OBSERVATIONS = 5

TRIPS = 20
DEPARTURES = ("08:00", "12:00", "16:00", "20:00")
PEAKS = ("07:00-09:00", "15:00-17:00")
MIN_OBSERVED_SHARE = 0.5
