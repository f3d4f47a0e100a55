"""Reading GraphML, whether OSMnx wrote it or not."""

import io
import re
from pathlib import Path
from typing import IO, Any
from xml.etree.ElementTree import ParseError

import networkx as nx

from geo_hyperstar.errors import GeoHyperstarError
from geo_hyperstar.inputs.encoding import unicode_encoding
from geo_hyperstar.network.readers.edge_values import whole_id


def read_graphml(file: Path, label: str) -> Any:
    """Return the file's graph, with whole numbers as node ids if they all are."""
    try:
        with file.open("rb") as stream:
            encoding = unicode_encoding(stream.peek(200))
            source: IO[bytes] = stream
            if not encoding.startswith("utf-8"):
                # The declaration goes, since an editor that saves UTF-16 may leave it as it was.
                text = re.sub(r"^\s*<\?xml.*?\?>", "", stream.read().decode(encoding))
                source = io.BytesIO(text.encode())
            graph = nx.read_graphml(source, force_multigraph=True)
    except (ParseError, nx.NetworkXError, LookupError, ValueError, EOFError, OSError) as error:
        raise GeoHyperstarError(
            f"Cannot read {label} as GraphML: it is cut off, damaged or of another kind "
            f"({error}). Save it again, in UTF-8."
        ) from error
    for kind, elements in (("node", graph.nodes), ("edge", graph.edges)):
        for key, default in graph.graph.get(f"{kind}_default", {}).items():
            for values in elements.values():
                values.setdefault(key, default)
    if not all(str(whole_id(node)) == node != "None" for node in graph):
        return graph
    for values in graph.edges.values():
        values.update((end, int(values[end])) for end in ("from", "to") if values.get(end) in graph)
    return nx.relabel_nodes(graph, int)
