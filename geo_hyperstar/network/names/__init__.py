"""Finding places and roads by name, with no connection."""
