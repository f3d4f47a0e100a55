"""Results as CSV, GeoJSON, GeoPackage and graphs."""
