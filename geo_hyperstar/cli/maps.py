"""The `build` and `info` commands, and the map options that other commands share."""

from pathlib import Path
from typing import Annotated, Any

import typer

import geo_hyperstar as gh
from geo_hyperstar.cli.command import option
from geo_hyperstar.errors import GeoHyperstarError, harmless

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


def open_map(
    file: Path | None,
    place: str | None,
    bbox: str | None,
    cache_dir: Path | None,
    timezone: str | None,
    vehicle: str | None = None,
    **options: Any,
) -> "gh.Network":
    """Return the network that the shared options name. `options` are those of `build`."""
    from geo_hyperstar.inputs.box import read_box

    box = None if bbox is None else read_box(bbox)
    shared: dict[str, Any] = {"cache_dir": cache_dir, "timezone": timezone}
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
        return gh.sample_network(cache_dir=cache_dir, timezone=timezone)
    if place is not None:
        return gh.Network.from_place(
            place, overpass_url=overpass_url, nominatim_url=nominatim_url, **shared
        )
    if box:
        return gh.Network.from_bbox(box, overpass_url=overpass_url, **shared)
    raise GeoHyperstarError(
        "No map was given. Name a file, `sample` for the bundled city, --place or --bbox."
    )


def build(
    file: MapFile = None,
    *,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Save the network, as a .ghnet file."),
    ] = None,
    place: Place = None,
    bbox: Bbox = None,
    turn_restrictions: Annotated[
        bool, typer.Option(help="Obey the map's turn restrictions.")
    ] = True,
    layer: Annotated[str | None, option("NAME", "The layer, if MAP has several.")] = None,
    class_column: Annotated[str | None, option("NAME", "A layer's road classes.")] = None,
    class_code: Annotated[
        list[str] | None,
        option("CODE=MEANING", "One of its classes as OSM's, or as closed. Repeatable."),
    ] = None,
    speed_column: Annotated[str | None, option("NAME", "A layer's base speeds.")] = None,
    speed_unit: Annotated[str | None, option("kph|mph", "Their unit [default: kph].")] = None,
    direction_column: Annotated[
        str | None, option("NAME", "A layer's one-way codes: 1, -1, 0 or FT, TF, B.")
    ] = None,
    direction_code: Annotated[
        list[str] | None,
        option("CODE=MEANING", "Another code: forward, backward, both or closed. Repeatable."),
    ] = None,
    name_column: Annotated[str | None, option("NAME", "A layer's street names.")] = None,
    id_column: Annotated[str | None, option("NAME", "A layer's feature ids.")] = None,
    tolerance_m: Annotated[
        float | None,
        option("METRES", "The widest gap to close at a line's end [default: 0.5]."),
    ] = None,
    crs: Annotated[str | None, option("EPSG:CODE", "The CRS of a layer with none.")] = None,
    overpass_url: Annotated[
        str | None, option("URL", "The map server, or set GEO_HYPERSTAR_OVERPASS_URL.")
    ] = None,
    nominatim_url: Annotated[
        str | None, option("URL", "The place server, or set GEO_HYPERSTAR_NOMINATIM_URL.")
    ] = None,
    vehicle: VehicleText = None,
    timezone: Timezone = None,
    cache_dir: CacheDir = None,
) -> None:
    """Build a network from a map, save it for other commands, and report on it."""
    options = {
        "turn_restrictions": turn_restrictions,
        "layer": layer,
        "class_column": class_column,
        "class_codes": _codes(class_code, "--class-code", "primary"),
        "speed_column": speed_column,
        "speed_unit": speed_unit,
        "direction_column": direction_column,
        "direction_codes": _codes(direction_code, "--direction-code", "forward"),
        "name_column": name_column,
        "id_column": id_column,
        "tolerance_m": tolerance_m,
        "crs": crs,
        "overpass_url": overpass_url,
        "nominatim_url": nominatim_url,
    }
    given = {name: value for name, value in options.items() if value is not None}
    network = open_map(file, place, bbox, cache_dir, timezone, vehicle, **given)
    if output is not None:
        network.save(output)
    print(network)
    if output is not None:
        print(f"Saved {harmless(output)}")


def _codes(texts: list[str] | None, flag: str, example: str) -> dict[str, str] | None:
    codes: dict[str, str] = {}
    for text in texts or ():
        code, equals, meaning = map(str.strip, text.rpartition("="))
        if not equals:
            raise GeoHyperstarError(f"{flag} {text} needs a meaning, as in {text}={example}.")
        if codes.setdefault(code, meaning) != meaning:
            raise GeoHyperstarError(f"{flag} gives {code!r} two meanings. Keep one.")
    return codes or None


def info(
    file: MapFile = None,
    *,
    place: Place = None,
    bbox: Bbox = None,
    vehicle: VehicleText = None,
    timezone: Timezone = None,
    cache_dir: CacheDir = None,
) -> None:
    """Report what was kept, cut, guessed and skipped in a map or a saved network."""
    print(open_map(file, place, bbox, cache_dir, timezone, vehicle))
