"""The counts that say what became of a map."""

import numpy as np

from geo_hyperstar.network.roads import Roads

# Key -> its heading and its wording.
LINES = {
    "nodes": ("Kept", "nodes"),
    "links": ("Kept", "directed links"),
    "links_destination_only": ("Kept", "links that are private or for local traffic"),
    "links_closed_at_times": ("Kept", "links that close at set times"),
    "links_unconnected": ("Kept", "links cut off from the connected network"),
    "barriers": ("Kept", "barriers that stop cars"),
    "restrictions_applied": ("Kept", "turn restrictions"),
    "restrictions_via_ways": ("Kept", "of those via ways"),
    "restrictions_timed": ("Kept", "of those at set times"),
    "named_places": ("Kept", "named towns, districts, stations, hospitals and airports"),
    "ways_cut_at_absent_nodes": ("Cut", "ways that name absent nodes"),
    "ways_clipped": ("Cut", "ways that leave the area"),
    "links_without_speed": ("Guessed", "links with no limit, which the profile supplies"),
    "speed_limits_unreadable": ("Guessed", "ways whose speed limit gives no speed"),
    "access_values_unreadable": ("Guessed", "ways with an unknown access or one-way value"),
    "conditions_unreadable": ("Guessed", "conditions that could not be read in full"),
    "size_limits_unreadable": ("Guessed", "ways with an unreadable size limit, taken as none"),
    "lengths_measured": ("Guessed", "edges with no length, measured from their shape"),
    "lines_taken_as_two_way": ("Guessed", "lines with no direction, taken as two-way"),
    "line_ends_joined": ("Guessed", "line ends joined to a line close by"),
    "ways_not_for_cars": ("Skipped", "paths, tracks, driveways and other ways not for cars"),
    "ways_closed_to_cars": ("Skipped", "roads closed to the vehicle"),
    "features_not_lines": ("Skipped", "features that are empty or not lines"),
    "restrictions_not_for_cars": ("Skipped", "turn restrictions for other vehicles"),
    "restrictions_without_effect": ("Skipped", "turn restrictions where no car drives"),
    "restrictions_broken": ("Skipped", "broken or incomplete turn restrictions"),
    "restrictions_switched_off": ("Skipped", "turn restrictions, switched off"),
    "objects_deleted": ("Skipped", "deleted objects"),
    "objects_outdated": ("Skipped", "older versions and other copies of objects"),
    "download_parts_empty": ("Skipped", "parts of the area where the server had no roads"),
    "features_read_as_geofabrik": ("Guessed", "lines read as Geofabrik's roads"),
    "features_read_as_overture": ("Guessed", "lines read as Overture's segments"),
    "features_read_as_osm_tags": ("Guessed", "lines whose columns were read as OSM's tags"),
    "features_taken_as_degrees": ("Guessed", "features with no CRS, taken as WGS 84 degrees"),
    "texts_taken_as_windows_1252": ("Guessed", "texts with no code page, read as Windows-1252"),
    "ways_joined_by_position": ("Guessed", "ways with no node ids, joined by their coordinates"),
    "crossings_kept_apart": ("Guessed", "flyovers, where lines differ in height or level"),
    "levels_joined": ("Guessed", "places where a line ends on one of another level, and joins it"),
}
_HEADINGS = ("Kept", "Cut", "Guessed", "Skipped")
# What everyone who opens a file must hear, even from the cache. Each takes the file's name.
_NOTICES = {
    "features_read_as_geofabrik": "%s is read as Geofabrik's roads, which do not tell private "
    "roads, barriers or banned turns. An .osm.pbf file does.",
    "features_read_as_overture": "%s is read as Overture's segments.",
    "features_read_as_osm_tags": "The columns of %s are read as OSM's tags, with no banned turns.",
    "features_taken_as_degrees": "%s has no CRS, and is taken as WGS 84 longitude and latitude.",
    "lines_taken_as_two_way": "Every line of %s is taken as two-way. To name its direction, class "
    "and speed columns, see `geo-hyperstar build --help`.",
    "crossings_kept_apart": "In %s, lines that cross at different heights or levels do not join.",
}


def guess_notices(roads: Roads) -> list[str]:
    """Return the guesses that shaped a network, each with a %s for its file."""
    return [notice for key, notice in _NOTICES.items() if roads.report.get(key)]


def describe(roads: Roads) -> str:
    """Return the report as text, leaving out counts of zero."""
    lon, lat = roads.point_lon, roads.point_lat
    # Across the 180th meridian, west is the greater longitude.
    eastward = lon % 360 if np.ptp(lon % 360) < np.ptp(lon) - 1 else lon
    bounds = lon[eastward.argmin()], lat.min(), lon[eastward.argmax()], lat.max()
    box = ",".join(f"{degrees:.5f}" for degrees in bounds)
    lines = [f"Bounds     {box} (west, south, east, north)", f"Time zone  {roads.timezone}"]
    lines.append(f"Vehicle    {roads.vehicle}")
    if roads.credit:
        lines.append(f"Data       {roads.credit}")
    for key in sorted(LINES, key=lambda key: _HEADINGS.index(LINES[key][0])):
        heading, wording = LINES[key]
        if count := roads.report.get(key):
            if heading not in lines:
                lines.append(heading)
            lines.append(f"{count:>11,}  {wording}")
    return "\n".join(lines)
