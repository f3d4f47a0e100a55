"""Reading the places, demand and trips that an analysis is asked about."""
