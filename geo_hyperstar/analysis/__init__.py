"""Questions about many trips."""
