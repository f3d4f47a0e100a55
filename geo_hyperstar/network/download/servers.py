"""Asking Overpass and Nominatim through OSMnx, with bounded waits and nothing left changed."""

import json
import os
import re
import socket
import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from geo_hyperstar import __version__
from geo_hyperstar.errors import GeoHyperstarError, notices
from geo_hyperstar.files import PathLike, atomic_write
from geo_hyperstar.network.cache import entry_path, store

RETRY_WAITS_S = (5, 15, 45)
MAX_WAIT_S = 60  # also the wait after too many requests: Overpass blocks those who ask sooner
QUERY_TIMEOUT_S = 180
CONNECT_TIMEOUT_S, READ_TIMEOUT_S = 15, QUERY_TIMEOUT_S + 15
_LOCK = threading.Lock()  # OSMnx's settings are global, and Nominatim allows one request at a time
# Overpass says these on a web page, with HTTP 200, where it would be expected to say 429 or 504.
_BUSY_PAGE = re.compile(rb"duplicate_query|rate_limited|too busy")


class _StatusError(Exception):
    def __init__(self, status: int, retry_after: str) -> None:
        self.status, self.retry_after = status, retry_after
        self.too_often = status in (200, 429)
        self.busy = self.too_often or status in (502, 503, 504)


def ask_overpass(query: str, url: str | None, cache_dir: PathLike | None) -> list[Any]:
    """Return the elements that answer an Overpass query, from the cache if they are there."""

    def request() -> Any:
        from osmnx._overpass import _overpass_request

        from geo_hyperstar.network.osm.osm_json import complete_elements

        settings = f"[out:json][timeout:{QUERY_TIMEOUT_S}];"
        return complete_elements(_overpass_request(OrderedDict(data=settings + query)))

    return _cached("Overpass", query, url, cache_dir, request)


def ask_nominatim(
    text: str, url: str | None, cache_dir: PathLike | None, *, outlines: bool
) -> list[Any]:
    """Return the places that match some text, best first, from the cache if they are there."""
    if not isinstance(text, str) or not text.strip():
        raise GeoHyperstarError(f"{text!r} is not a place's name. Give one as text.")

    def request() -> Any:
        from osmnx._nominatim import _download_nominatim_element

        limit = 50 if outlines else 1
        if found := _download_nominatim_element(text, limit=limit, polygon_geojson=outlines):
            return found
        raise GeoHyperstarError(
            f"No place called {text!r} was found. Check the spelling, or add the city and country."
        )

    return _cached("Nominatim", (text, outlines), url, cache_dir, request)


def _cached(
    service: str,
    key: object,
    url: str | None,
    cache_dir: PathLike | None,
    request: Callable[[], Any],
) -> list[Any]:
    # Mirrors hold the same data, so the address is not part of the key.
    entry = entry_path(cache_dir, "downloads", (service, key), ".json")
    with suppress(OSError, ValueError):
        if (items := json.loads(entry.read_bytes())) and _is_sound(items, service):
            return list(items)
    items = _ask(service, url, request)

    def write(path: Path) -> None:
        with atomic_write(path) as scratch:
            scratch.write_text(json.dumps(items), encoding="utf-8")

    if items:  # a regional server has nothing outside its region, and another may
        store(entry, write)
    return list(items)


def _is_sound(items: Any, service: str) -> bool:
    keys = {"type", "id"} if service == "Overpass" else {"lat", "lon"}
    return isinstance(items, list) and all(
        isinstance(item, dict) and keys <= item.keys() for item in items
    )


def _ask(service: str, url: str | None, request: Callable[[], Any]) -> Any:
    import requests

    variable = f"GEO_HYPERSTAR_{service.upper()}_URL"
    cure = f"Try again later, or name another server with {variable}."
    with _borrowed_osmnx(f"{service.lower()}_url", url or os.environ.get(variable)) as host:
        server = f"{service} server at {host}"
        try:
            items = _with_retries(request, server)
            if not _is_sound(items, service):
                raise ValueError("the reply has another form")
        except _StatusError as error:
            tries = len(RETRY_WAITS_S) + 1
            fault = f"is still busy after {tries} tries" if error.busy else "refused the request"
            raise GeoHyperstarError(f"The {server} {fault} (HTTP {error.status}). {cure}") from None
        except requests.Timeout as error:
            raise GeoHyperstarError(f"The {server} did not answer in time. {cure}") from error
        except requests.ConnectionError as error:
            raise GeoHyperstarError(
                f"There is no connection to the {server}. Check the network and the server's "
                f"address ({variable}), or use a map file."
            ) from error
        except (requests.RequestException, ValueError) as error:
            raise GeoHyperstarError(
                f"The reply of the {server} is cut off or is not the JSON expected. {cure}"
            ) from error
    return items


def _with_retries(request: Callable[[], Any], server: str) -> Any:
    for usual_s in RETRY_WAITS_S:
        try:
            return request()
        except _StatusError as error:
            if not error.busy:
                raise
            wait_s = MAX_WAIT_S if error.too_often else usual_s
            if error.retry_after.isdecimal():
                wait_s = min(int(error.retry_after), MAX_WAIT_S)
            notices.info(
                "The %s is busy (HTTP %d); trying again in %d s", server, error.status, wait_s
            )
            time.sleep(wait_s)
    return request()


def _check_status(response: Any, **_: Any) -> None:
    """Raise before OSMnx sees a busy server, which it would go on asking for ever."""
    if not response.ok or _is_busy_page(response):
        response.close()
        raise _StatusError(response.status_code, response.headers.get("Retry-After", ""))


def _is_busy_page(response: Any) -> bool:
    start = response.content[:4096].lstrip() if response.status_code == 200 else b""
    return not start.startswith((b"{", b"[")) and bool(_BUSY_PAGE.search(start))


@contextmanager
def _borrowed_osmnx(url_setting: str, url: str | None) -> Iterator[str]:
    """Set OSMnx up for one request, yield the server's host, and put everything back."""
    from osmnx import settings

    with _LOCK:
        url = url or getattr(settings, url_setting)
        ours = {
            url_setting: url.rstrip("/").removesuffix("/interpreter").removesuffix("/search"),
            "use_cache": False,  # its writes are not atomic
            "overpass_rate_limit": False,  # it can loop on the status page
            "doh_url_template": None,  # it would ask a public resolver
            "requests_timeout": (CONNECT_TIMEOUT_S, READ_TIMEOUT_S),
            "requests_kwargs": settings.requests_kwargs | {"hooks": {"response": _check_status}},
            "http_user_agent": f"geo-hyperstar/{__version__} {settings.http_user_agent}",
        }
        host = _host(url)
        theirs, getaddrinfo = {name: getattr(settings, name) for name in ours}, socket.getaddrinfo
        vars(settings).update(ours)
        try:
            yield host
        finally:
            vars(settings).update(theirs)
            socket.getaddrinfo = getaddrinfo


def _host(url: str) -> str:
    with suppress(ValueError):
        parts = urlsplit(url)
        if parts.scheme in ("http", "https") and parts.hostname:
            return parts.netloc.rpartition("@")[2]
    raise GeoHyperstarError(
        f"The server address {url!r} is not a URL. Begin it with https:// or http://."
    )
