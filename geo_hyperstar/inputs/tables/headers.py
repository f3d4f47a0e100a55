"""Column names, compared the way people mean them."""

import re
import unicodedata
from collections.abc import Collection, Sequence

from geo_hyperstar.errors import GeoHyperstarError


def header_key(name: object) -> str:
    """Return a name without its case, spaces and punctuation: "Speed (kph)" is "speed_kph"."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", str(name)).casefold())


def wanted_positions(headers: Sequence[object], keys: Collection[str], label: str) -> list[int]:
    """Return the positions of the headers whose keys are wanted."""
    found: dict[str, int] = {}
    for position, header in enumerate(headers):
        if (key := header_key(header)) in found:
            raise GeoHyperstarError(
                f"Two columns of {label} have one name: {headers[found[key]]!r} and {header!r}. "
                "Rename or remove one."
            )
        if key in keys:
            found[key] = position
    return list(found.values())
