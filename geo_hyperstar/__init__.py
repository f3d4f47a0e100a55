"""Hyperpaths on real road networks.

The names in ``__all__`` are the public interface. Everything under a submodule is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from geo_hyperstar.errors import GeoHyperstarError, NoRouteError

if TYPE_CHECKING:
    from geo_hyperstar.analysis.backtest_scores import Backtest
    from geo_hyperstar.analysis.comparison import compare
    from geo_hyperstar.backtesting import backtest
    from geo_hyperstar.export.result_files import save
    from geo_hyperstar.export.result_maps import explore
    from geo_hyperstar.hyperpath import Hyperpath
    from geo_hyperstar.network.geocoding import geocode
    from geo_hyperstar.network.network import Network
    from geo_hyperstar.network.sample import sample_network
    from geo_hyperstar.profiles.profile import Profile
    from geo_hyperstar.router import Router
    from geo_hyperstar.sweep import Sweep

__version__ = "1.0.0"
__all__ = [
    "Backtest",
    "GeoHyperstarError",
    "Hyperpath",
    "Network",
    "NoRouteError",
    "Profile",
    "Router",
    "Sweep",
    "backtest",
    "compare",
    "explore",
    "geocode",
    "sample_network",
    "save",
]

# Loaded on first use, so that the command line starts quickly.
_HOMES = {
    "Backtest": "analysis.backtest_scores",
    "Hyperpath": "hyperpath",
    "Network": "network.network",
    "Profile": "profiles.profile",
    "Router": "router",
    "Sweep": "sweep",
    "backtest": "backtesting",
    "compare": "analysis.comparison",
    "explore": "export.result_maps",
    "geocode": "network.geocoding",
    "sample_network": "network.sample",
    "save": "export.result_files",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
