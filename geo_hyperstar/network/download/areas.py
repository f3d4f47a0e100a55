"""Networks of downloaded areas, from the cache where possible."""

import os
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

from geo_hyperstar.errors import GeoHyperstarError, notices
from geo_hyperstar.files import PathLike
from geo_hyperstar.inputs.box import Box, read_box
from geo_hyperstar.network.cache import cached_roads
from geo_hyperstar.network.download.servers import ask_nominatim
from geo_hyperstar.network.roads import Roads
from geo_hyperstar.network.vehicle import Vehicle


class Download(NamedTuple):
    """The options that every kind of area shares."""

    turn_restrictions: bool
    cache_dir: PathLike | None
    overpass_url: str | None
    vehicle: Vehicle

    def place(self, name: str, nominatim_url: str | None) -> Roads:
        """Return the network within the best match that has an outline."""

        def make() -> Roads:
            from shapely.geometry import shape

            matches = ask_nominatim(name, nominatim_url, self.cache_dir, outlines=True)
            return self._build(shape(_best_outline(name, matches)).buffer(0), repr(name))

        return self._cached(("place", name), make)

    def box(self, box: Box) -> Roads:
        """Return the network within a box."""

        def make() -> Roads:
            import shapely

            return self._build(shapely.box(*box), f"the box {tuple(box)}")

        return self._cached(box, make)

    def polygon(self, polygon: Any) -> Roads:
        """Return the network within a Shapely polygon."""
        import shapely

        is_area = isinstance(polygon, shapely.Polygon | shapely.MultiPolygon)
        if not is_area or polygon.is_empty or not polygon.is_valid:
            raise GeoHyperstarError(
                "The area must be a valid Shapely Polygon or MultiPolygon. For a GeoDataFrame, "
                "pass frame.to_crs(4326).make_valid().union_all()."
            )
        read_box(polygon.bounds)
        return self._cached(polygon.wkb_hex, lambda: self._build(polygon, "the polygon"))

    def _cached(self, area: object, make: Callable[[], Roads]) -> Roads:
        """A network with empty parts is kept for its server alone, since another may fill them."""

        def has_gaps(roads: Roads) -> bool:
            return bool(roads.report.get("download_parts_empty"))

        def from_this_server() -> Roads:
            server = self.overpass_url or os.environ.get("GEO_HYPERSTAR_OVERPASS_URL")
            return cached_roads((key, server), self.cache_dir, make, has_gaps)

        key = (area, self.turn_restrictions, self.vehicle)
        return cached_roads(key, self.cache_dir, from_this_server, lambda made: not has_gaps(made))

    def _build(self, polygon: Any, source: str) -> Roads:
        from geo_hyperstar.network.builder.assembly import build
        from geo_hyperstar.network.download.overpass import download_ways

        ways = download_ways(polygon, self.overpass_url, self.cache_dir, self.vehicle)
        return build(ways, source, turn_restrictions=self.turn_restrictions)


def _best_outline(name: str, matches: list[Any]) -> Any:
    """Prefer a boundary or a place to the station, hotel or park that is named after it."""

    def category(match: Any) -> Any:
        return match.get("class", match.get("category"))

    outlined = [
        match
        for match in matches
        if (match.get("geojson") or {}).get("type") in ("Polygon", "MultiPolygon")
    ]
    if not outlined:
        raise GeoHyperstarError(
            f"OpenStreetMap has {name!r} as a point, with no boundary. Name the city or "
            "district around it, or give a box."
        )
    areas = [match for match in outlined if category(match) in ("boundary", "place")]
    best = (areas or outlined)[0]
    found = f"{best.get('display_name')} ({category(best)}={best.get('type')})"
    if areas:
        notices.info("Found %s", found)
    else:
        warnings.warn(
            f"OpenStreetMap has no boundary of a city or district called {name!r}, so the "
            f"outline of {found} was taken.",
            stacklevel=2,
        )
    return best["geojson"]
