"""Reading what users bring: tables, GIS layers, coordinates and times."""
