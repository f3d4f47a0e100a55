"""A made-up island with towns, namesakes, an airport, a bridge and shores, as OSM elements."""

import json
from itertools import count

import osmium

STEP = 0.001  # degrees


def at(east, north):
    """Return the latitude and longitude some steps from the island's corner."""
    return round(35.9 + north * STEP, 7), round(14.3 + east * STEP, 7)


def box(west, south, east, north):
    """Return a ring that runs anticlockwise."""
    return [(west, south), (east, south), (east, north), (west, north), (west, south)]


def elements():
    nodes, ways, relations, numbers = {}, [], [], count(1)

    def node(spot, **tags):
        lat, lon = at(*spot)
        new = {"type": "node", "id": next(numbers), "lat": lat, "lon": lon, "tags": {}}
        nodes.setdefault(spot, new)["tags"].update(tags)
        return nodes[spot]["id"]

    def way(spots, **tags):
        ways.append(
            {"type": "way", "id": len(ways) + 1, "nodes": [*map(node, spots)], "tags": tags}
        )
        return len(ways)

    def area(roles, **tags):
        members = [{"type": "way", "ref": way(spots), "role": role} for role, spots in roles]
        tags = {"type": "multipolygon", **tags}
        relations.append(
            {"type": "relation", "id": len(relations) + 1, "members": members, "tags": tags}
        )

    main = {"highway": "primary", "ref": "A 1"}
    way([(0, 0), (10, 0), (40, 0)], **main, name="Triq Aldo Moro", alt_name="Coast Road")
    way([(40, 0), (42, 0)], **main, bridge="yes")
    way([(42, 0), (60, 0), (90, 0), (100, 0)], **main, name="Hauptstraße")
    way([(10, 0), (10, 20), (90, 20), (90, 0)], highway="secondary", name="Triq il-Mellieħa")
    way([(0, 0), (0, 4)], highway="residential", name="Rua Nova")
    way([(100, 0), (100, 4)], highway="residential", name="Rua Nova")
    way([(0, 4), (0, 6)], highway="residential", name="Valletta")
    way([(10, 20), (41, 10), (41, 0.1), (41, -5)], highway="residential", name="Under")
    way([(60, 0), (60, -8)], highway="service")
    way([(60, -8), (61, -9), (70, -9)], highway="service", access="private")
    way(box(39.9, -0.2, 42.1, 0.2), man_made="bridge", name="Pont tal-Wied")
    node((1, 1), place="town", name="Il-Mellieħa", population="10000")
    node((99, 1), place="city", name="Valletta", **{"name:en": "Valletta City"})
    node((50, 21), railway="station", name="Valletta")
    node((51, 21), public_transport="station", name="Valletta")
    node((20, 21), place="village", name="Rabat")
    node((80, 21), place="village", name="Rabat")
    node((30, 1), place="hamlet", name="Tromsø <b>")
    node((31, 1), amenity="bench", name="A bench")
    way(box(69, 1, 71, 3), amenity="hospital", name="St Luke's Hospital")
    runway = [
        ("outer", [(50, -6), (50, -40), (80, -40)]),
        ("outer", [(80, -40), (80, -6), (50, -6)]),
    ]
    area(runway, aeroway="aerodrome", name="Ajruport ta' Malta", iata="MLA")
    way(box(61, -10, 63, -9.5), aeroway="terminal")
    way([(-5, -45), (50, -45), (105, -45), (105, 25)], natural="coastline")
    way([(105, 25), (-5, 25), (-5, -45)], natural="coastline")
    area([("outer", box(20, 3, 30, 9)), ("inner", box(24, 5, 26, 7))], natural="water")
    way(box(50, 5, 52, 7), natural="water")  # 4 ha
    return [*nodes.values(), *ways, *relations]


def write(file):
    """Write the island as Overpass JSON, OSM XML or PBF, by the suffix."""
    if file.suffix == ".json":
        file.write_text(json.dumps({"elements": elements()}))
        return file
    kinds = osmium.osm.mutable
    with osmium.SimpleWriter(file) as writer:
        for one in elements():
            shared = {"id": one["id"], "tags": one["tags"]}
            if one["type"] == "node":
                writer.add_node(kinds.Node(location=(one["lon"], one["lat"]), **shared))
            elif one["type"] == "way":
                writer.add_way(kinds.Way(nodes=one["nodes"], **shared))
            else:
                members = [("w", each["ref"], each["role"]) for each in one["members"]]
                writer.add_relation(kinds.Relation(members=members, **shared))
    return file
