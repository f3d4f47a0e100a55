"""Turning an address into a place."""

from geo_hyperstar.errors import notices
from geo_hyperstar.files import PathLike
from geo_hyperstar.network.download.servers import ask_nominatim


def geocode(
    address: str, *, cache_dir: PathLike | None = None, nominatim_url: str | None = None
) -> tuple[float, float]:
    """Return the ``(lat, lon)`` of an address, as found by OpenStreetMap's Nominatim.

    The address is sent to the server once, at most one a second, and the reply is cached.

    Parameters
    ----------
    address
        Free text, best with its city and country.
    cache_dir
        The cache folder, by default ``GEO_HYPERSTAR_CACHE`` or ``./cache``.
    nominatim_url
        The server, by default ``GEO_HYPERSTAR_NOMINATIM_URL`` or OSMnx's setting.
    """
    best = ask_nominatim(address, nominatim_url, cache_dir, outlines=False)[0]
    notices.info("Found %s", best.get("display_name", address))
    return float(best["lat"]), float(best["lon"])
