"""Scoring a profile on traffic that it has not seen."""
