"""The options that name a map."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

import geo_hyperstar as gh
from geo_hyperstar.cli.command import option
from geo_hyperstar.errors import GeoHyperstarError

MapFile = Annotated[
    Path | None,
    typer.Argument(
        metavar="MAP",
        help="An OSM file, GraphML, line layer or saved network; `sample` is the bundled city.",
    ),
]
Place = Annotated[str | None, option("NAME", "Download this city instead of reading MAP.")]
Bbox = Annotated[str | None, option("W,S,E,N", "Download this box, in degrees, or clip MAP to it.")]
CacheDir = Annotated[
    Path | None, option("FOLDER", "The cache [default: GEO_HYPERSTAR_CACHE, or ./cache].")
]
Timezone = Annotated[
    str | None, option("NAME", "The map's IANA time zone [default: from its location].")
]

VehicleText = Annotated[
    str | None,
    option(
        "car|truck",
        "Or with measures, as in truck,height_m=3.5,weight_t=18 [default: car].",
        "--vehicle",
    ),
]


@dataclass(frozen=True)
class MapOptions:
    """A file or a download, and the vehicle to build it for."""

    file: MapFile = None
    place: Place = None
    bbox: Bbox = None
    vehicle: VehicleText = None
    timezone: Timezone = None
    cache_dir: CacheDir = None

    def network(self, **options: Any) -> "gh.Network":
        """Return the network. `options` are those of `build`."""
        from geo_hyperstar.inputs.box import read_box

        file, place, vehicle = self.file, self.place, self.vehicle
        box = None if self.bbox is None else read_box(self.bbox)
        shared: dict[str, Any] = {"cache_dir": self.cache_dir, "timezone": self.timezone}
        shared["turn_restrictions"] = options.pop("turn_restrictions", True)
        if vehicle is not None:
            shared["vehicle"] = _vehicle(vehicle)
        overpass_url, nominatim_url = (
            options.pop(f"{name}_url", None) for name in ("overpass", "nominatim")
        )
        is_sample = str(file) == "sample" and not Path("sample").is_file()
        if place is not None and (file or box):
            raise GeoHyperstarError("Give either --place, or a map file or --bbox, but not both.")
        if file and not is_sample:
            return gh.Network.from_file(file, bbox=box, **shared, **options)
        if options:
            raise GeoHyperstarError(
                f"--{next(iter(options)).replace('_', '-').removesuffix('s')} is for line layers. "
                "Name a layer's file."
            )
        if is_sample:
            if box:
                raise GeoHyperstarError("The bundled city cannot be clipped. Leave --bbox out.")
            if vehicle not in (None, "car"):
                raise GeoHyperstarError(
                    "The bundled city has no rules for lorries. Leave --vehicle out."
                )
            return gh.sample_network(cache_dir=self.cache_dir, timezone=self.timezone)
        if place is not None:
            return gh.Network.from_place(
                place, overpass_url=overpass_url, nominatim_url=nominatim_url, **shared
            )
        if box:
            return gh.Network.from_bbox(box, overpass_url=overpass_url, **shared)
        raise GeoHyperstarError(
            "No map was given. Name a file, `sample` for the bundled city, --place or --bbox."
        )


def _vehicle(text: str) -> Any:
    kind, *pairs = (each.strip() for each in text.split(","))
    if not pairs:
        return kind
    try:
        sizes = {name.strip(): float(value) for name, value in (pair.split("=") for pair in pairs)}
        if kind == "truck":
            return gh.Vehicle(**sizes)
    except (TypeError, ValueError):
        pass
    raise GeoHyperstarError(
        f"--vehicle {text} cannot be read. After truck, give any of height_m, width_m, length_m,"
        " weight_t and top_speed_kph, as in truck,height_m=3.5,weight_t=18."
    )
