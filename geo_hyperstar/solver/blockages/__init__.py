"""What it costs if a link of the fastest route is blocked, for all of its links at once."""
