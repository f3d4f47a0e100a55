"""The counts that say what became of a map."""

from geo_hyperstar.network.roads import Roads

# Key -> its heading and its wording.
LINES = {
    "nodes": ("Kept", "nodes"),
    "links": ("Kept", "directed links"),
    "links_destination_only": ("Kept", "links for local traffic only"),
    "links_closed_at_times": ("Kept", "links that close at set times"),
    "links_unconnected": ("Kept", "links cut off from the connected network"),
    "barriers": ("Kept", "barriers that stop cars"),
    "restrictions_applied": ("Kept", "turn restrictions"),
    "restrictions_via_ways": ("Kept", "of those via ways"),
    "restrictions_timed": ("Kept", "of those at set times"),
    "ways_cut_at_absent_nodes": ("Cut", "ways that name absent nodes"),
    "ways_clipped": ("Cut", "ways that leave the area"),
    "links_without_speed": ("Guessed", "links with no speed, which take their class's"),
    "speed_limits_unreadable": ("Guessed", "ways whose speed limit gives no speed"),
    "access_values_unreadable": ("Guessed", "ways with an unknown access or one-way value"),
    "conditions_unreadable": ("Guessed", "unreadable conditions, taken at their strictest"),
    "lengths_measured": ("Guessed", "edges with no length, measured from their shape"),
    "lines_taken_as_two_way": ("Guessed", "lines with no direction, taken as two-way"),
    "line_ends_joined": ("Guessed", "line ends joined to a line close by"),
    "ways_not_for_cars": ("Skipped", "paths, tracks, driveways and other ways not for cars"),
    "ways_closed_to_cars": ("Skipped", "private or closed roads"),
    "features_not_lines": ("Skipped", "features that are empty or not lines"),
    "restrictions_not_for_cars": ("Skipped", "turn restrictions for other vehicles"),
    "restrictions_without_effect": ("Skipped", "turn restrictions where no car drives"),
    "restrictions_broken": ("Skipped", "broken or incomplete turn restrictions"),
    "restrictions_switched_off": ("Skipped", "turn restrictions, switched off"),
}


def describe(roads: Roads) -> str:
    """Return the report as text, leaving out counts of zero."""
    bounds = roads.point_lon.min(), roads.point_lat.min(), roads.point_lon.max()
    box = ",".join(f"{degrees:.5f}" for degrees in (*bounds, roads.point_lat.max()))
    lines = [f"Bounds     {box} (west, south, east, north)", f"Time zone  {roads.timezone}"]
    if roads.credit:
        lines.append(f"Data       {roads.credit}")
    for key, (heading, wording) in LINES.items():
        if count := roads.report.get(key):
            if heading not in lines:
                lines.append(heading)
            lines.append(f"{count:>11,}  {wording}")
    return "\n".join(lines)
