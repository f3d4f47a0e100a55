"""QGIS algorithms and a map tool over the command line. `geo-hyperstar qgis-plugin` zips it.

This folder runs under QGIS's own Python, which may be as old as 3.8 and has none of the package's
dependencies. It imports only the standard library, QGIS and itself.
"""

from typing import Any


def classFactory(iface: Any) -> Any:
    """Return the plugin. QGIS calls this."""
    from .provider import Plugin

    return Plugin(iface)
