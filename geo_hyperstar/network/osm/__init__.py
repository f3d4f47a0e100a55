"""OpenStreetMap's files, and what its tags mean."""
