"""Running an analysis on threads or a cluster, and resuming it."""
