"""Trips in the form of OSRM's replies."""
