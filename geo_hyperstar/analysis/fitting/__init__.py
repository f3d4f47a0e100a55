"""Fits that must route trips: those to whole trips, and every fit's check of itself."""
