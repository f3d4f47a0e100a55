"""Keeping times far below the solver's horizon, past which it takes a road for closed."""

from dataclasses import replace

import numpy as np

from geo_hyperstar.errors import notices
from geo_hyperstar.profiles.costs import LinkCosts
from geo_hyperstar.solver.graph import DELAY_SHARE, SPEED_FACTOR

HORIZON_S = 1e9  # that of solver/link_times.py, whose import would load Numba
LONGEST_S = HORIZON_S / 100  # of one link, so that a trip may drive many such


def within_horizon(costs: LinkCosts) -> LinkCosts:
    """Cap the map's own delays, and tell of the links that are too slow for any other reason."""
    slowest = ((1 + costs.rates[..., DELAY_SHARE]) / costs.rates[..., SPEED_FACTOR]).max(axis=0)
    worst_s = costs.base_s * slowest[costs.group]
    if len(slow := np.flatnonzero(worst_s > LONGEST_S)):
        notices.warning(
            f"The lengths, speeds and delay shares let {len(slow):,} of the links take over"
            f" {LONGEST_S:,.0f} s; link {slow[0]} may take {worst_s[slow[0]]:,.0f} s. Check their"
            f" units. A trip of over {HORIZON_S:,.0f} s counts as having no route."
        )
    if not len(capped := np.flatnonzero(costs.own_delay_s > LONGEST_S)):
        return costs
    notices.warning(
        f"The map's max_delay_s is over {LONGEST_S:,.0f} s on {len(capped):,} of the links, such"
        f" as link {capped[0]}, and counts as that. To shut a road, close it or leave it out."
    )
    return replace(costs, own_delay_s=np.minimum(costs.own_delay_s, LONGEST_S))
