"""Networks of downloaded areas, from the cache where possible."""

import logging
from typing import Any, NamedTuple

from geo_hyperstar.errors import GeoHyperstarError
from geo_hyperstar.files import PathLike
from geo_hyperstar.inputs.box import Box, read_box
from geo_hyperstar.network.cache import cached_roads
from geo_hyperstar.network.download.servers import ask_nominatim
from geo_hyperstar.network.roads import Roads


class Download(NamedTuple):
    """The options that every kind of area shares."""

    turn_restrictions: bool
    cache_dir: PathLike | None
    overpass_url: str | None

    def place(self, name: str, nominatim_url: str | None) -> Roads:
        """Return the network within the first match that has a boundary."""

        def make() -> Roads:
            from shapely.geometry import shape

            for match in ask_nominatim(name, nominatim_url, self.cache_dir, outlines=True):
                if match.get("geojson", {}).get("type") in ("Polygon", "MultiPolygon"):
                    logging.getLogger("geo_hyperstar").info("Found %s", match.get("display_name"))
                    return self._build(shape(match["geojson"]).buffer(0), repr(name))
            raise GeoHyperstarError(
                f"OpenStreetMap has {name!r} as a point, with no boundary. Name the city or "
                "district around it, or give a box."
            )

        return cached_roads(("place", name, self.turn_restrictions), self.cache_dir, make)

    def box(self, box: Box) -> Roads:
        """Return the network within a box."""

        def make() -> Roads:
            import shapely

            return self._build(shapely.box(*box), f"the box {tuple(box)}")

        return cached_roads((box, self.turn_restrictions), self.cache_dir, make)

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
        key = (polygon.wkb_hex, self.turn_restrictions)
        return cached_roads(key, self.cache_dir, lambda: self._build(polygon, "the polygon"))

    def _build(self, polygon: Any, source: str) -> Roads:
        from geo_hyperstar.network.builder.assembly import build
        from geo_hyperstar.network.download.overpass import download_ways

        ways = download_ways(polygon, self.overpass_url, self.cache_dir)
        return build(ways, source, turn_restrictions=self.turn_restrictions)
