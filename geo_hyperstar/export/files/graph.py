"""A hyperpath as an OSMnx-style graph."""

from typing import Any

from geo_hyperstar.export.files.frames import legs_frame
from geo_hyperstar.network.frames import links_graph
from geo_hyperstar.routing.trip import Trip


def trip_graph(trip: Trip) -> Any:
    """Return a MultiDiGraph of the links, cut to the part that is driven."""
    links = legs_frame(trip, trip.found)
    columns = {name: links[name] for name in ("probability", "split", "undelayed_s", "max_delay_s")}
    columns["length"], columns["geometry"] = links["length_m"], links.geometry.to_numpy()
    columns["enter_time"] = [time.isoformat() for time in links["enter_time"]]
    graph = links_graph(trip.roads, links["link_id"], columns)
    graph.graph.update(
        depart=trip.depart.isoformat(),
        pessimistic_s=trip.found.arrival_s,
        fastest_s=trip.fastest.arrival_s,
    )
    return graph
