"""A Folium map that carries Leaflet inside it, and the tiles that it may show."""

import re
from base64 import b64encode
from collections.abc import Iterator
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

import folium
import xyzservices
from branca.element import Element
from xstatic.pkg import leaflet

from geo_hyperstar.errors import GeoHyperstarError, suggestion

MAX_ZOOM = 19
_TILE_URL = re.compile(r"https?://(?P<host>[^/\s]+)/.+")
_PLACEHOLDER = re.compile(r"\{(?:[sxyzr]|-y)\}")


class Verbatim(Element):
    """Markup or script that Folium must not read as a Jinja template."""

    def __init__(self, text: str) -> None:
        super().__init__()
        self.text = text

    def render(self, **kwargs: Any) -> str:
        """Return the text unchanged."""
        return self.text


class OfflineMap(folium.Map):
    """A map that asks no server for anything, unless something that a user adds needs one."""

    glyphicons_css = ""

    def render(self, **kwargs: Any) -> Any:
        """Put Leaflet into the page ahead of everything else."""
        # Folium's icons and plugins count on the libraries that it links by default.
        needs_links = any(
            isinstance(each, folium.Icon) or getattr(each, "default_js", None)
            for each in _descendants(self)
        )
        self.default_js, self.default_css = (
            [link for link in links if needs_links and not re.match("leaflet|bootstrap", link[0])]
            for links in (folium.Map.default_js, folium.Map.default_css)
        )
        self.glyphicons_css = getattr(folium.Map, "glyphicons_css", "") if needs_links else ""
        self.get_root().header.add_child(Verbatim(_library()), name="leaflet")  # type: ignore[attr-defined]
        return super().render(**kwargs)  # type: ignore[no-untyped-call]


def asset(name: str) -> str:
    """Return a script or style sheet from the folder `web`."""
    return (files("geo_hyperstar.export.web") / "assets" / name).read_text(encoding="utf-8")


def as_html(text: str) -> str:
    """Return text that means nothing to HTML, JavaScript or Jinja, and shows as typed."""
    return "".join(each if each.isalnum() or each == " " else f"&#{ord(each)};" for each in text)


def tile_layer(basemap: object) -> folium.TileLayer:
    """Return the tiles that a provider's name or a URL template stands for."""
    example = "such as 'OpenStreetMap', or a URL such as https://example.org/{z}/{x}/{y}.png"
    if not isinstance(basemap, str):
        raise GeoHyperstarError(f"The basemap must be text: a provider's name, {example}.")
    if url := _TILE_URL.fullmatch(basemap):
        has_tile = all(part in basemap for part in ("{z}", "{x}", "y}"))
        if not has_tile or re.search("[{}]", _PLACEHOLDER.sub("", basemap)):
            raise GeoHyperstarError(
                f"The basemap {basemap} must hold {{z}}, {{x}} and {{y}}, and no other braces than"
                " those of {s} and {r}. Write any key into the URL itself."
            )
        host = url["host"].rpartition("@")[2].removeprefix("{s}.")
        credit = as_html(f"Tiles: {host}")
        return folium.TileLayer(basemap, name="Basemap", attr=credit, max_zoom=MAX_ZOOM)
    name = "OpenStreetMap.Mapnik" if basemap.lower() == "openstreetmap" else basemap
    try:
        provider = xyzservices.providers.query_name(name)
    except ValueError:
        hint = suggestion(basemap, xyzservices.providers.flatten())
        hint = hint if hint.endswith("?") else f"Give a provider's name, {example}."
        raise GeoHyperstarError(f"Unknown basemap {basemap!r}. {hint}") from None
    if provider.requires_token():
        raise GeoHyperstarError(
            f"The basemap {basemap!r} needs a key. Give its URL template, with your key in it."
        )
    return folium.TileLayer(provider, name="Basemap")


def _descendants(element: Element) -> Iterator[Element]:
    for child in element._children.values():
        yield child
        yield from _descendants(child)


def leaflet_style() -> str:
    """Return Leaflet's style sheet, with its images inside it."""
    style = Path(leaflet.BASE_DIR, "leaflet.css").read_text(encoding="utf-8")
    return re.sub(r"images/[\w-]+\.png", lambda match: _image(match[0]), style)


def leaflet_script() -> str:
    """Return Leaflet's script."""
    script = Path(leaflet.BASE_DIR, "leaflet.js").read_text(encoding="utf-8")
    return script.partition("//# sourceMap")[0]


def _image(name: str) -> str:
    return "data:image/png;base64," + b64encode(Path(leaflet.BASE_DIR, name).read_bytes()).decode()


@cache
def _library() -> str:
    marker, shadow = _image("images/marker-icon-2x.png"), _image("images/marker-shadow.png")
    return (
        f"<style>{leaflet_style()}</style><script>{leaflet_script()}</script>"
        f"<script>{asset('offline.js')}useMarkerImages({marker!r}, {shadow!r});</script>"
    )
