"""Results as files, maps and figures."""
