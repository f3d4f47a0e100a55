"""Speeds and maximum delays by road and time."""
