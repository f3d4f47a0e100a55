"""Profiles as TOML."""

import json
import re
import tomllib
from functools import cache
from typing import Any

from geo_hyperstar.defaults import BUILTIN_PROFILE
from geo_hyperstar.errors import GeoHyperstarError, suggestion
from geo_hyperstar.inputs.encoding import unicode_encoding
from geo_hyperstar.profiles.rules import WEEKEND, Rules, fits_format_1

FORMAT = 2
_KEYS = ("format", "name", "extends", "weekend_days", "driving_side", "roads")


@cache
def builtin_document() -> dict[str, Any]:
    """Return the built-in profile's content, which callers must not change."""
    return parse(BUILTIN_PROFILE.read_bytes())


def parse(content: bytes) -> dict[str, Any]:
    """Return a profile file's content, with its top level checked."""
    # A code page's letters are harmless in comments, and refused below anywhere else.
    text = content.decode(unicode_encoding(content), errors="replace")
    text = re.sub(r"\r+\n?", "\n", text).replace("\N{NO-BREAK SPACE}", " ").rstrip("\x1a")
    try:
        document = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise GeoHyperstarError(
            f"It is not valid TOML: {error}. Use straight quotes, quote clock times "
            '("07:00") and write decimals with a point.'
        ) from None
    if "\N{REPLACEMENT CHARACTER}" in repr(document):
        raise GeoHyperstarError("A name in it is in an unknown code page. Save it as UTF-8.")
    version = document.get("format", FORMAT)
    if isinstance(version, bool) or version not in range(1, FORMAT + 1):
        raise GeoHyperstarError(
            f"It has format = {version!r}, and this version reads up to format = {FORMAT}. "
            "Correct it, or upgrade geo-hyperstar."
        )
    for key in document:
        if key not in _KEYS:
            raise GeoHyperstarError(f"It has an unknown key {key!r}. {suggestion(key, _KEYS)}")
    if document.get("extends", "built-in") != "built-in":
        raise GeoHyperstarError(
            f'It has extends = {document["extends"]!r}. Only "built-in" can be extended.'
        )
    if "roads" not in document and "extends" not in document:
        raise GeoHyperstarError(
            "It has no [roads.default] or other road class. "
            "`geo-hyperstar profile init` writes a file to start from."
        )
    return document


def render(name: str, weekend_days: tuple[str, ...], rules: Rules, driving_side: str | None) -> str:
    """Return the text of a profile file, in the oldest format that holds it."""
    version = 1 if driving_side is None and fits_format_1(rules) else FORMAT
    lines = [f"format = {version}", f"name = {_quoted(name)}"]
    if driving_side is not None:
        lines.append(f"driving_side = {_quoted(driving_side)}")
    if weekend_days != WEEKEND:
        lines.append(f"weekend_days = {json.dumps(weekend_days)}")
    for road_class, table in (rules or {"default": {}}).items():
        key = road_class if re.fullmatch(r"[A-Za-z0-9_-]+", road_class) else _quoted(road_class)
        lines += _section(f"roads.{key}", table)
    return "\n".join(lines) + "\n"


def _section(title: str, table: dict[str, Any]) -> list[str]:
    lines = ["", f"[{title}]"]
    lines += [f"{key} = {_value(value)}" for key, value in table.items() if key != "weekend"]
    return lines + (_section(f"{title}.weekend", table["weekend"]) if "weekend" in table else [])


def _value(value: float | str | dict[str, float]) -> str:
    if isinstance(value, str):
        return _quoted(value)
    if not isinstance(value, dict):
        return repr(value)
    if len(value) == 1:
        return repr(value["00:00"])
    return "{ " + ", ".join(f'"{clock}" = {number!r}' for clock, number in value.items()) + " }"


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")
