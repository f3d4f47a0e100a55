"""Hyperpaths on real road networks.

The names in ``__all__`` are the public interface. Everything under a submodule is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from geo_hyperstar.errors import GeoHyperstarError, NoRouteError

if TYPE_CHECKING:
    from geo_hyperstar.api.backtest import Backtest
    from geo_hyperstar.api.backtesting import backtest
    from geo_hyperstar.api.geocoding import geocode
    from geo_hyperstar.api.hyperpath import Hyperpath
    from geo_hyperstar.api.itinerary import Itinerary
    from geo_hyperstar.api.network import Network, sample_network
    from geo_hyperstar.api.profile import Profile
    from geo_hyperstar.api.results import compare, explore, read_omx, save
    from geo_hyperstar.api.router import Router
    from geo_hyperstar.api.sweep import Sweep
    from geo_hyperstar.network.vehicle import Vehicle

__version__ = "1.1.0"
__all__ = [
    "Backtest",
    "GeoHyperstarError",
    "Hyperpath",
    "Itinerary",
    "Network",
    "NoRouteError",
    "Profile",
    "Router",
    "Sweep",
    "Vehicle",
    "backtest",
    "compare",
    "explore",
    "geocode",
    "read_omx",
    "sample_network",
    "save",
]

# Loaded on first use, so that the command line starts quickly.
_HOMES = {
    "Backtest": "backtest",
    "Hyperpath": "hyperpath",
    "Itinerary": "itinerary",
    "Network": "network",
    "Profile": "profile",
    "Router": "router",
    "Sweep": "sweep",
    "Vehicle": "network",
    "backtest": "backtesting",
    "compare": "results",
    "explore": "results",
    "geocode": "geocoding",
    "read_omx": "results",
    "sample_network": "network",
    "save": "results",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.api.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
