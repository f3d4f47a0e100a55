"""The options that shape a Router, shared by every command that routes."""

import re
from pathlib import Path
from typing import Annotated, Any

import typer

import geo_hyperstar as gh
from geo_hyperstar.errors import GeoHyperstarError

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


def open_router(
    network: "gh.Network", profile: Path | None, avoid: list[str] | None, max_snap_m: float
) -> "gh.Router":
    """Return the router that the shared options describe."""
    return gh.Router(
        network,
        None if profile is None else gh.Profile.from_file(profile),
        avoid=[kind.strip() for kinds in avoid or () for kind in kinds.split(",")],
        max_snap_m=max_snap_m,
    )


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
