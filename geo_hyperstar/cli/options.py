"""The options that say how to route, which the commands share."""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

import typer

import geo_hyperstar as gh
from geo_hyperstar.cli.command import option
from geo_hyperstar.defaults import MAX_SNAP_M
from geo_hyperstar.errors import GeoHyperstarError
from geo_hyperstar.inputs.coordinates import read_point

ProfileFile = Annotated[
    Path | None,
    typer.Option(
        "--profile", metavar="FILE", help="Speeds and delays [default: a generic profile]."
    ),
]
Avoid = Annotated[
    list[str] | None,
    typer.Option(metavar="KIND", help="Keep off tolls, motorways or ferries. Repeatable."),
]
MaxSnap = Annotated[
    float, typer.Option(metavar="METRES", help="How far a place may be from a usable road.")
]
Close = Annotated[
    list[str] | None,
    typer.Option(
        metavar="ROADS",
        help="Close a named road, link:ID,..., way:ID,... or area:FILE. Repeatable.",
    ),
]
Slow = Annotated[
    list[str] | None,
    typer.Option(
        metavar="ROADS=FACTOR",
        help="Scale some roads' speed, as in A4=0.5 or way:42=0.5. Repeatable.",
    ),
]
During = Annotated[
    str | None,
    typer.Option(metavar="START/END", help="When --close and --slow hold [default: always]."),
]


Geocode = Annotated[bool, typer.Option("--geocode", help="Look addresses up with Nominatim.")]
Resolution = Annotated[
    str, typer.Option(metavar="corridor|junction", help="Junction is the paper's exact result.")
]
Alternatives = Annotated[int, typer.Option(metavar="N", help="The most detours to add.")]
Basemap = Annotated[
    str | None, typer.Option(metavar="TILES", help="Tiles for .html: a name or URL template.")
]
DateOrder = Annotated[str | None, option("dmy|mdy", "How to read 03/04/2026 in a table.")]


@dataclass(frozen=True)
class RouterOptions:
    """What a Router is made with."""

    profile: ProfileFile = None
    avoid: Avoid = None
    max_snap_m: MaxSnap = MAX_SNAP_M

    def router(self, network: "gh.Network") -> "gh.Router":
        """Return the router, with no road closed or slowed."""
        return gh.Router(
            network,
            None if self.profile is None else gh.Profile.from_file(self.profile),
            avoid=[kind.strip() for kinds in self.avoid or () for kind in kinds.split(",")],
            max_snap_m=self.max_snap_m,
        )


@dataclass(frozen=True)
class RoadOptions(RouterOptions):
    """Those, and the roads to close or slow."""

    close: Close = None
    slow: Slow = None
    during: During = None

    def changed_router(self, network: "gh.Network") -> "gh.Router":
        """Return the router with the changes."""
        return with_changes(self.router(network), self.close, self.slow, self.during)


@dataclass(frozen=True)
class ScenarioOptions(RoadOptions):
    """Those of a command that compares the changed roads, or another profile, with the base."""

    scenario_profile: Annotated[
        Path | None, option("FILE", "A profile to compare with --profile.")
    ] = None

    def base_and_scenario(self, network: "gh.Network") -> "tuple[gh.Router, gh.Router | None]":
        """Return both routers. There is no scenario if the options ask for none."""
        base = scenario = self.router(network)
        if self.scenario_profile is not None:
            scenario = replace(self, profile=self.scenario_profile).router(network)
        scenario = with_changes(scenario, self.close, self.slow, self.during)
        return base, None if scenario is base else scenario


def typed_place(text: str, geocode: bool, cache_dir: Path | None) -> tuple[float, float] | str:
    """Return a place as it is typed: coordinates, a node id, a name or an address."""
    if point := read_point(text):
        return point
    if geocode and not text.strip().lstrip("-").isdecimal():
        return gh.geocode(text, cache_dir=cache_dir)
    if "°" in text or ("," in text and re.fullmatch(r"[-+.,;\d\s]+", text)):
        raise GeoHyperstarError(
            f"{text!r} is not a place. Write latitude,longitude with decimal points: 41.15,-8.61."
        )
    return text


def with_changes(
    router: "gh.Router", close: list[str] | None, slow: list[str] | None, during: str | None
) -> "gh.Router":
    """Apply --close, --slow and --during."""
    window: dict[str, Any] = {}
    if during is not None:
        if not (close or slow):
            raise GeoHyperstarError("--during needs a --close or a --slow to apply to.")
        # Dates may hold slashes too, and then the one between the times follows a clock time.
        span = re.fullmatch(r"([^/]*)/([^/]*)|(.*?\d:\d\d[^/]*|)/(.*)", during)
        if span is None:
            raise GeoHyperstarError(
                f"--during {during} needs a start and an end, as in 2026-03-10T07:00/09:00."
            )
        start, end = span[1] or span[3], span[2] or span[4]
        window = {"start": start or None, "end": end or None}
    for roads in close or ():
        router = router.with_closure(**_roads(roads), **window)
    for text in slow or ():
        roads, _, factor = text.rpartition("=")
        if not roads or not re.fullmatch(r"\d*[.,]?\d+", factor):
            raise GeoHyperstarError(
                f"--slow {text} needs a speed factor, as in A4=0.5 or way:42=0.5."
            )
        router = router.with_slowdown(float(factor.replace(",", ".")), **_roads(roads), **window)
    return router


def _roads(text: str) -> dict[str, Any]:
    kind, colon, value = text.partition(":")
    if not colon or kind not in ("area", "link", "way"):
        return {"roads": text}
    if kind == "area":
        from geo_hyperstar.inputs.gis import read_area

        return {"area": read_area(value)}
    if not re.fullmatch(r" *-?\d{1,30}( *, *-?\d{1,30})* *", value):
        raise GeoHyperstarError(
            f"{text!r} names no roads. Write a road's name, link:7, way:42,43 or area:FILE."
        )
    return {f"{kind}s": [int(number) for number in value.split(",")]}
