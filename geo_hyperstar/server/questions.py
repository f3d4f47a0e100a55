"""The requests of the JSON interface. They hold numbers and times, and never a path or a URL."""

from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from geo_hyperstar import defaults
from geo_hyperstar.server import limits

TimeText = Annotated[
    str,
    Field(
        max_length=limits.TEXT_LENGTH,
        description="On the map's clock, unless it has an offset.",
        examples=["2026-03-10T08:00"],
    ),
]
RoadIds = Annotated[
    list[Annotated[int, Field(gt=-(2**63), lt=2**63)]],
    Field(min_length=1, max_length=limits.IDS_PER_CHANGE),
]
Percentile = Annotated[float, Field(ge=1, le=99.9)]
Minutes = Annotated[float, Field(gt=0, le=limits.MINUTES)]
TripTable = Literal["links", "fastest_links", "routes", "steps", "decisions", "fallbacks"]


class Strict(BaseModel):
    """An object that refuses unknown fields, wrong types and numbers that are not finite."""

    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)


class Location(Strict):
    """A point, in degrees."""

    lat: float = Field(ge=-90, le=90)
    lon: float = Field(ge=-180, le=180)

    @property
    def pair(self) -> tuple[float, float]:
        """The point as the library takes it."""
        return self.lat, self.lon


class Closure(Strict):
    """Roads that are closed for this request alone: always, or from a start to an end."""

    links: RoadIds | None = Field(None, description="Values of `link_id`, each one direction.")
    ways: RoadIds | None = Field(None, description="OSM way ids, in both directions.")
    start: TimeText | None = None
    end: TimeText | None = None

    @model_validator(mode="after")
    def _names_roads(self) -> Self:
        if self.links is None and self.ways is None:
            raise ValueError("Name the roads: give links or ways")
        return self


class Slowdown(Closure):
    """Roads that run at another speed, for this request alone."""

    speed_factor: float = Field(gt=0, description="0.5 halves the speed.")


class RoadQuestion(Strict):
    """The time and the state of the roads."""

    depart: TimeText | None = Field(None, description="Default: now.")
    avoid: list[Literal["tolls", "motorways", "ferries"]] = Field(
        [], max_length=3, description="Beyond those that the server always avoids."
    )
    closures: list[Closure] = Field([], max_length=limits.CHANGES)
    slowdowns: list[Slowdown] = Field([], max_length=limits.CHANGES)


class RouteQuestion(RoadQuestion):
    """One trip."""

    origin: Location
    destination: Location
    arrive_by: TimeText | None = Field(None, description="Instead of `depart`.")
    percentile: Percentile | None = Field(
        None, description="Give this percentile too; with `arrive_by`, be in time so often."
    )
    heading: float | None = Field(
        None, ge=0, le=360, description="The car's direction, in degrees clockwise from north."
    )
    resolution: Literal["corridor", "junction"] = "corridor"
    alternatives: int = Field(
        defaults.ALTERNATIVES,
        ge=0,
        le=limits.ALTERNATIVES,
        description="The most detours to add to the fastest route.",
    )
    include: list[TripTable] = Field(
        ["links", "routes"], max_length=6, description="The tables to return beside the summary."
    )
    max_routes: int = Field(
        5, ge=1, le=limits.ROUTES, description="How many routes `routes` and `steps` cover."
    )


class MatrixQuestion(RoadQuestion):
    """The times from every origin to every destination."""

    origins: list[Location] = Field(min_length=1, max_length=limits.PLACES)
    destinations: list[Location] | None = Field(
        None, min_length=1, max_length=limits.PLACES, description="Default: the origins."
    )
    percentiles: list[Percentile] = Field([], max_length=5, description="90 adds `p90_s`.")
    max_minutes: float | None = Field(
        None, gt=0, description="Leave null the pairs whose fastest time is longer."
    )


class IsochronesQuestion(RoadQuestion):
    """The streets within reach of one place, or from which it is reached in time."""

    place: Location
    arrive_by: TimeText | None = Field(
        None, description="Instead of `depart`: drive towards the place, to be there by then."
    )
    reach: list[Literal["fastest", "typical", "pessimistic"]] = Field(
        ["fastest", "pessimistic"], min_length=1, max_length=3, description="The times to draw."
    )
    minutes: list[Minutes] = Field(list(defaults.MINUTES), min_length=1, max_length=limits.BANDS)
    shape: Literal["area", "streets"] = "area"
    buffer_m: float = Field(
        defaults.BUFFER_M,
        ge=limits.LEAST_BUFFER_M,
        le=limits.MOST_BUFFER_M,
        description="How far an area reaches from its streets.",
    )


class FindQuestion(BaseModel):
    """A name to look for."""

    model_config = ConfigDict(extra="forbid")

    q: str = Field(min_length=1, max_length=limits.TEXT_LENGTH, description="A name, or its start.")
    limit: int = Field(10, ge=1, le=limits.MATCHES)
