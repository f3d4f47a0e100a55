"""Checking how a user asks for a trip to be searched."""

import math
from numbers import Real
from typing import get_args

from geo_hyperstar.errors import GeoHyperstarError, one_of, whole_number
from geo_hyperstar.profiles.percentiles import checked_percentile
from geo_hyperstar.routing.potentials import PotentialKind
from geo_hyperstar.routing.search import Options
from geo_hyperstar.routing.trip import Resolution

_MOST_ALTERNATIVES = 50


def checked_options(
    resolution: Resolution,
    alternatives: int,
    potential: PotentialKind | None = None,
    heading: float | None = None,
    percentile: float | None = None,
) -> Options:
    """Return the options, or refuse one."""
    one_of(resolution, "resolution", get_args(Resolution))
    if potential is not None:
        one_of(potential, "potential", get_args(PotentialKind))
    if heading is not None and not (isinstance(heading, Real) and math.isfinite(heading)):
        raise GeoHyperstarError(f"heading must be degrees clockwise from north, not {heading!r}.")
    alternatives = whole_number(alternatives, "alternatives", 0, _MOST_ALTERNATIVES)
    level = None if percentile is None else checked_percentile(percentile)
    return Options(resolution, potential, alternatives, heading, level)
