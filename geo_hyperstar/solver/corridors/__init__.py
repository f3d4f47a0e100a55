"""Choosing the alternatives of a trip, and running Hyperstar on them."""
