"""Results as interactive maps."""
