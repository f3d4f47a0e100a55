"""The `build` and `info` commands."""

from pathlib import Path
from typing import Annotated

import typer

from geo_hyperstar.cli.command import option
from geo_hyperstar.cli.map_options import MapOptions
from geo_hyperstar.errors import GeoHyperstarError, harmless


def build(
    *,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Save the network, as a .ghnet file."),
    ] = None,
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
    source: MapOptions,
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
    network = source.network(**given)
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
    *,
    source: MapOptions,
) -> None:
    """Report what was kept, cut, guessed and skipped in a map or a saved network."""
    print(source.network())
