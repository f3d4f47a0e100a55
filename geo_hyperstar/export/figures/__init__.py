"""Results as static maps and charts."""
