"""Fitting a profile to measured traffic."""
