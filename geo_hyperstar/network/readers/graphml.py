"""Reading GraphML, whether OSMnx wrote it or not."""

import re
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

import networkx as nx

from geo_hyperstar.errors import GeoHyperstarError


def read_graphml(file: Path) -> Any:
    """Return the file's graph, with whole numbers as node ids if they all are."""
    try:
        graph = nx.read_graphml(file, force_multigraph=True)
    except (ParseError, nx.NetworkXError, LookupError, ValueError, EOFError, OSError) as error:
        raise GeoHyperstarError(
            f"Cannot read {file} as GraphML: it is cut off, damaged or of another kind "
            f"({error}). Save it again, in UTF-8."
        ) from error
    for kind, elements in (("node", graph.nodes), ("edge", graph.edges)):
        for key, default in graph.graph.get(f"{kind}_default", {}).items():
            for values in elements.values():
                values.setdefault(key, default)
    if not all(re.fullmatch(r"0|-?[1-9]\d{0,17}", node) for node in graph):
        return graph
    for values in graph.edges.values():
        values.update((end, int(values[end])) for end in ("from", "to") if values.get(end) in graph)
    return nx.relabel_nodes(graph, int)
