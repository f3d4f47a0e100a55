"""The road network that users hold."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Self
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from geo_hyperstar.errors import GeoHyperstarError, suggestion
from geo_hyperstar.files import PathLike
from geo_hyperstar.inputs.box import read_box
from geo_hyperstar.network import storage
from geo_hyperstar.network.download.areas import Download
from geo_hyperstar.network.readers.layer_options import TOLERANCE_M, LayerOptions
from geo_hyperstar.network.readers.sources import MAP_SUFFIXES, read_file
from geo_hyperstar.network.report import describe
from geo_hyperstar.network.roads import Roads
from geo_hyperstar.network.sample import sample_roads
from geo_hyperstar.network.vehicle import Vehicle, checked_vehicle

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from networkx import Graph, MultiDiGraph
    from shapely import MultiPolygon, Polygon

    from geo_hyperstar.network.names.gazetteer import Gazetteer

VehicleChoice = Literal["car", "truck"] | Vehicle


class Network:
    """An immutable road network for one kind of vehicle. Printing it gives its report.

    Make one with `from_file`, `from_place`, `from_bbox`, `from_polygon`, `from_graph` or
    `from_lines`. Each takes `timezone`, an IANA name that replaces the one found from the
    network's location. Those that use the cache take `cache_dir`, which defaults to
    ``GEO_HYPERSTAR_CACHE`` and then to ``./cache``.
    """

    def __init__(self, roads: Roads) -> None:
        if not isinstance(roads, Roads):
            raise GeoHyperstarError(
                "Make a network with Network.from_file, from_place, from_graph or from_lines."
            )
        self._roads = roads

    @classmethod
    def _in_zone(cls, roads: Roads, timezone: str | None) -> Self:
        if timezone is None:
            return cls(roads)
        try:
            name = ZoneInfo(str(timezone)).key
        except (KeyError, ValueError, OSError):
            hint = suggestion(timezone, sorted(available_timezones()))
            hint = hint if hint.endswith("?") else "Give an IANA name, such as Europe/Lisbon."
            raise GeoHyperstarError(f"Unknown time zone {timezone!r}. {hint}") from None
        return cls(replace(roads, timezone=name))

    @classmethod
    def from_file(
        cls,
        path: PathLike,
        *,
        bbox: Sequence[float] | None = None,
        turn_restrictions: bool = True,
        timezone: str | None = None,
        cache_dir: PathLike | None = None,
        layer: str | None = None,
        class_column: str | None = None,
        speed_column: str | None = None,
        speed_unit: Literal["kph", "mph"] = "kph",
        direction_column: str | None = None,
        direction_codes: Mapping[Any, str] | None = None,
        name_column: str | None = None,
        id_column: str | None = None,
        tolerance_m: float = TOLERANCE_M,
        crs: Any = None,
        class_codes: Mapping[Any, str] | None = None,
        vehicle: VehicleChoice | None = None,
    ) -> Self:
        """Read an OSM file, GraphML, a line layer or a saved network.

        Parameters
        ----------
        path
            The file, perhaps zipped, or a file geodatabase. ``"city.gpkg|layername=roads"`` names
            a layer too. The network is cached by the file's content.
        bbox
            ``(west, south, east, north)`` in degrees: clips an OSM file or a line layer.
        turn_restrictions
            False ignores OSM's restriction relations and Overture's prohibited turns.
        timezone
            An IANA name, such as ``"Europe/Lisbon"``. Default: found from the roads' location.
        cache_dir
            The cache folder, by default ``GEO_HYPERSTAR_CACHE`` or ``./cache``.
        layer
            The line layer to read, if the file has several.
        class_column, speed_column, speed_unit, direction_column, direction_codes
            How to read a line layer's classes, speeds and directions, as in `from_lines`.
        name_column, id_column, tolerance_m, crs, class_codes
            A line layer's names, ids, gaps, CRS and own classes, as in `from_lines`.
        vehicle
            "car", "truck" or a `Vehicle`, whose access, size limits, speeds and turn restrictions
            then hold. Default: a car, or whatever a saved network was built for.

        Examples
        --------
        >>> import geo_hyperstar as gh
        >>> gh.sample_network().save("coquimbo.ghnet")
        >>> gh.Network.from_file("coquimbo.ghnet").timezone
        'America/Santiago'
        """
        options = LayerOptions(
            *(class_column, speed_column, speed_unit, direction_column, direction_codes),
            *(name_column, id_column, tolerance_m, crs, layer),
            class_codes=class_codes,
        )
        box = None if bbox is None else read_box(bbox)
        driven = None if vehicle is None else checked_vehicle(vehicle)
        return cls._in_zone(
            read_file(path, box, options, turn_restrictions, cache_dir, driven), timezone
        )

    @classmethod
    def from_graph(
        cls, graph: "Graph", *, timezone: str | None = None, vehicle: VehicleChoice = "car"
    ) -> Self:
        """Read an OSMnx or NetworkX graph, simplified or not, in any CRS.

        Parameters
        ----------
        graph
            Nodes need `x` and `y`, which are longitude and latitude unless the graph has a
            `crs`. Edges may have `length` in metres, `geometry`, OSM tags, and `speed_kph`
            and `max_delay_s`, which replace the profile's base speed and delay.
        vehicle
            As in `from_file`.
        timezone
            An IANA name, such as ``"Europe/Lisbon"``. Default: found from the roads' location.

        Examples
        --------
        >>> import networkx as nx
        >>> import geo_hyperstar as gh
        >>> graph = nx.DiGraph()
        >>> graph.add_node("depot", x=-8.61, y=41.15)
        >>> graph.add_node("port", x=-8.70, y=41.19)
        >>> graph.add_edge("depot", "port", length=10_000, speed_kph=60)
        >>> gh.Network.from_graph(graph).links[["from_node", "to_node", "length_m"]]
          from_node to_node  length_m
        0     depot    port   10000.0
        """
        from geo_hyperstar.network.builder.assembly import build
        from geo_hyperstar.network.readers.graphs import read_graph

        return cls._in_zone(
            build(read_graph(graph, checked_vehicle(vehicle)), "the graph"), timezone
        )

    @classmethod
    def from_lines(
        cls,
        lines: "GeoDataFrame",
        *,
        class_column: str | None = None,
        speed_column: str | None = None,
        speed_unit: Literal["kph", "mph"] = "kph",
        direction_column: str | None = None,
        direction_codes: Mapping[Any, str] | None = None,
        name_column: str | None = None,
        id_column: str | None = None,
        tolerance_m: float = TOLERANCE_M,
        crs: Any = None,
        timezone: str | None = None,
        class_codes: Mapping[Any, str] | None = None,
        vehicle: VehicleChoice = "car",
    ) -> Self:
        """Read road centrelines. Lines join where they share a vertex or one ends on another.

        Those that cross at different heights or levels do not join. Geofabrik's roads, Overture's
        segments and layers whose columns are OSM's tags need no options.

        Parameters
        ----------
        lines
            LineStrings or MultiLineStrings in any CRS.
        class_column, name_column, id_column
            The columns that become `road_class`, `name` and `feature_id`.
        speed_column, speed_unit
            The base speed. Lines with an empty value take their class's speed.
        direction_column
            1 for one-way as drawn, -1 for against, 0 for both; or ``FT``, ``TF``, ``B``; or
            ``yes``, ``no``. Without it every line is two-way.
        direction_codes
            Other values of that column, each mapped to ``"forward"``, ``"backward"``,
            ``"both"`` or ``"closed"``.
        tolerance_m
            The widest gap that is closed at the end of a line.
        crs
            The CRS of the coordinates, if the layer has none or a wrong one.
        class_codes
            Values of the class column, each mapped to one of OSM's classes, such as
            ``"motorway"``, or to ``"ferry"`` or ``"closed"``. Other values keep their names.
        vehicle
            As in `from_file`.
        timezone
            An IANA name, such as ``"Europe/Lisbon"``. Default: found from the roads' location.

        Examples
        --------
        >>> import geopandas as gpd
        >>> from shapely import LineString
        >>> import geo_hyperstar as gh
        >>> street = LineString([(-8.61, 41.15), (-8.60, 41.15)])
        >>> lines = gpd.GeoDataFrame({"NAME": ["Rua Nova"]}, geometry=[street], crs="EPSG:4326")
        >>> gh.Network.from_lines(lines, name_column="NAME").links["name"].tolist()  # both ways
        ['Rua Nova', 'Rua Nova']
        """
        from geo_hyperstar.network.builder.assembly import build
        from geo_hyperstar.network.readers.lines import read_lines

        options = LayerOptions(
            *(class_column, speed_column, speed_unit, direction_column, direction_codes),
            *(name_column, id_column, tolerance_m, crs),
            class_codes=class_codes,
        )
        return cls._in_zone(
            build(read_lines(lines, options, checked_vehicle(vehicle)), "the layer"), timezone
        )

    @classmethod
    def from_place(
        cls,
        place: str,
        *,
        turn_restrictions: bool = True,
        timezone: str | None = None,
        cache_dir: PathLike | None = None,
        overpass_url: str | None = None,
        nominatim_url: str | None = None,
        vehicle: VehicleChoice = "car",
    ) -> Self:
        """Download the roads and turn restrictions of a named area from OpenStreetMap.

        Parameters
        ----------
        place
            A city or district with a boundary, such as ``"Porto, Portugal"``.
        turn_restrictions
            False ignores OSM's restriction relations.
        timezone
            An IANA name, such as ``"Europe/Lisbon"``. Default: found from the roads' location.
        cache_dir
            The cache folder, by default ``GEO_HYPERSTAR_CACHE`` or ``./cache``.
        overpass_url, nominatim_url
            The servers. They default to ``GEO_HYPERSTAR_OVERPASS_URL`` and
            ``GEO_HYPERSTAR_NOMINATIM_URL``, and then to OSMnx's settings.
        vehicle
            As in `from_file`.
        """
        download = Download(
            bool(turn_restrictions), cache_dir, overpass_url, checked_vehicle(vehicle)
        )
        return cls._in_zone(download.place(place, nominatim_url), timezone)

    @classmethod
    def from_bbox(
        cls,
        bbox: Sequence[float],
        *,
        turn_restrictions: bool = True,
        timezone: str | None = None,
        cache_dir: PathLike | None = None,
        overpass_url: str | None = None,
        vehicle: VehicleChoice = "car",
    ) -> Self:
        """Download the roads and turn restrictions in a box from OpenStreetMap.

        Parameters
        ----------
        bbox
            ``(west, south, east, north)`` in degrees.
        turn_restrictions, timezone, cache_dir, overpass_url, vehicle
            As in `from_place`.
        """
        download = Download(
            bool(turn_restrictions), cache_dir, overpass_url, checked_vehicle(vehicle)
        )
        return cls._in_zone(download.box(read_box(bbox)), timezone)

    @classmethod
    def from_polygon(
        cls,
        polygon: "Polygon | MultiPolygon",
        *,
        turn_restrictions: bool = True,
        timezone: str | None = None,
        cache_dir: PathLike | None = None,
        overpass_url: str | None = None,
        vehicle: VehicleChoice = "car",
    ) -> Self:
        """Download the roads and turn restrictions in a polygon from OpenStreetMap.

        Parameters
        ----------
        polygon
            A Shapely Polygon or MultiPolygon in longitude and latitude.
        turn_restrictions, timezone, cache_dir, overpass_url, vehicle
            As in `from_place`.
        """
        download = Download(
            bool(turn_restrictions), cache_dir, overpass_url, checked_vehicle(vehicle)
        )
        return cls._in_zone(download.polygon(polygon), timezone)

    @property
    def timezone(self) -> str:
        """The IANA name of the local clock."""
        return self._roads.timezone

    @property
    def vehicle(self) -> str:
        """What the network was built for: "car", or the vehicle's kind and measures."""
        return self._roads.vehicle

    @property
    def credit(self) -> str:
        """The credit that the data's licence asks for, or an empty string."""
        return self._roads.credit

    @property
    def report(self) -> dict[str, int]:
        """Counts of what was kept, cut, guessed and skipped."""
        return dict(self._roads.report)

    @property
    def links(self) -> "GeoDataFrame":
        """A copy of the directed links in EPSG:4326. `link_id` is the row's position."""
        return self._links.copy()

    @cached_property
    def _links(self) -> "GeoDataFrame":
        from geo_hyperstar.network.frames import links_frame

        return links_frame(self._roads)

    @property
    def nodes(self) -> "GeoDataFrame":
        """A copy of the nodes in EPSG:4326, with `node_id`, `x` and `y`."""
        from geo_hyperstar.network.frames import nodes_frame

        return nodes_frame(self._roads)

    def find(self, name: str) -> "GeoDataFrame":
        """Return the places and roads that match a name, the best first, with no connection.

        The columns are `name`, `kind` and `geometry`, a point in EPSG:4326. If nothing matches,
        the rows are near misses, and there may be none.

        Parameters
        ----------
        name
            All or part of the name of a town, district, station, hospital, airport, street or
            bridge, or a road number or airport code. Case and accents do not matter.

        Examples
        --------
        >>> import geo_hyperstar as gh
        >>> gh.sample_network().find("avenida del mar").loc[0, ["name", "kind"]].tolist()
        ['Avenida del Mar', 'street']
        """
        from geo_hyperstar.network.frames import names_frame

        if not isinstance(name, str) or not name.strip():
            raise GeoHyperstarError(f"Give a name to find, as text, not {name!r}.")
        return names_frame(self._gazetteer.search(name))

    @cached_property
    def _gazetteer(self) -> "Gazetteer":
        from geo_hyperstar.network.names.gazetteer import Gazetteer

        return Gazetteer(self._roads)

    def to_graph(self) -> "MultiDiGraph":
        """Return an OSMnx-style graph. It cannot hold turn restrictions or timed rules."""
        from geo_hyperstar.network.frames import links_graph

        return links_graph(self._roads, np.arange(len(self._roads.tail)))

    def save(self, path: PathLike) -> None:
        """Write the network to a file that `from_file` reads back.

        Parameters
        ----------
        path
            The file to write. By convention its name ends in ``.ghnet``.
        """
        if (suffix := Path(path).suffix.lower()) in MAP_SUFFIXES:
            raise GeoHyperstarError(
                f"A saved network is not a {suffix} file. End its name in .ghnet; for other "
                "formats, write network.links or network.to_graph()."
            )
        storage.save(self._roads, path)

    def __reduce__(self) -> tuple[type[Self], tuple[Roads]]:
        return type(self), (self._roads,)

    def __repr__(self) -> str:
        links, nodes = len(self._roads.tail), len(self._roads.node_id)
        return f"<Network of {links:,} links and {nodes:,} nodes, {self.timezone}>"

    def __str__(self) -> str:
        return describe(self._roads)


def sample_network(*, cache_dir: PathLike | None = None, timezone: str | None = None) -> Network:
    """Return the roads of Coquimbo and La Serena, Chile, which need no download.

    The data is © OpenStreetMap contributors (ODbL), as prepared by AequilibraE. It has road
    classes, names, one-way streets and speed limits, but no turn restrictions or signals.

    Parameters
    ----------
    cache_dir
        The cache folder, by default ``GEO_HYPERSTAR_CACHE`` or ``./cache``.
    timezone
        An IANA name to replace the city's own.

    Examples
    --------
    >>> import geo_hyperstar as gh
    >>> links = gh.sample_network().links
    >>> links.crs.to_epsg(), "residential" in set(links["road_class"])
    (4326, True)
    """
    return Network._in_zone(sample_roads(cache_dir), timezone)
