"""The defaults of a fit, which the command line shares without loading the rest."""

UNDELAYED_PERCENTILE = 15.0
DELAYED_PERCENTILE = 95.0
STEP_MINUTES = 60
MIN_OBSERVATIONS = 5
