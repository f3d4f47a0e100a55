"""The replies of the JSON interface, as its OpenAPI description gives them."""

from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

Grid = list[list[float | None]]


class Problem(BaseModel):
    """Why a request has no answer."""

    code: str = Field(examples=["InvalidValue", "NoRoute", "TooBig", "Busy"])
    message: str


class GeoJsonFeature(BaseModel):
    """A row of one of the library's tables. Its columns are the properties."""

    type: Literal["Feature"]
    properties: dict[str, Any]
    geometry: dict[str, Any] | None


class FeatureCollection(BaseModel):
    """A table as GeoJSON, in longitude and latitude."""

    type: Literal["FeatureCollection"]
    features: list[GeoJsonFeature]


class RouteAnswer(BaseModel):
    """A hyperpath, with the tables that `include` named."""

    summary: dict[str, Any] = Field(description="`Hyperpath.summary`: the times, ends and credit.")
    notices: list[str]
    links: FeatureCollection | None = None
    fastest_links: FeatureCollection | None = None
    routes: FeatureCollection | None = None
    steps: FeatureCollection | None = Field(None, description="Each has its `route`'s number.")
    decisions: FeatureCollection | None = None
    fallbacks: FeatureCollection | None = None


class MatrixAnswer(BaseModel):
    """Each figure by origin and then destination. Percentiles add grids such as `p90_s`."""

    model_config = ConfigDict(extra="allow")

    summary: dict[str, Any] = Field(description="The departure, profile, conditions and credit.")
    pessimistic_s: Grid
    fastest_s: Grid
    typical_s: Grid
    length_m: Grid
    ratio: Grid
    reason: list[list[str | None]] = Field(description="Why a pair has nulls.")


class IsochronesAnswer(FeatureCollection):
    """A feature for each number of minutes and each `reach`, the widest first."""

    summary: dict[str, Any]
    notices: list[str]


class MapAnswer(BaseModel):
    """What is served."""

    version: str
    bbox: list[float] = Field(description="West, south, east and north.")
    links: int
    timezone: str
    now: str = Field(description="The time on the map's clock.")
    vehicle: str
    profile: str
    avoid: list[str]
    max_snap_m: float
    max_origins: int = Field(description="Of one matrix.")
    credit: str
