"""Maps and addresses from Overpass and Nominatim."""
