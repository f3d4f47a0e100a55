"""Maps in: every source becomes one immutable road network."""
