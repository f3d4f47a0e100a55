"""Results in words, and as text for a terminal."""
