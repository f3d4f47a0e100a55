"""The country of a time zone, and its side of the road."""

from functools import cache
from importlib.resources import files

_KEEP_LEFT = frozenset(
    "AG AI AU BB BD BM BN BS BT BW CC CK CX CY DM FJ FK GB GD GG GY HK ID IE IM IN JE JM JP KE KI "  # noqa: SIM905
    "KN KY LC LK LS MO MS MT MU MV MW MY MZ NA NF NP NR NU NZ PG PK PN SB SC SG SH SR SZ TC TH TK "
    "TL TO TT TV TZ UG VC VG VI WS ZA ZM ZW".split()
)


def country_of(timezone: str) -> str:
    """Return the ISO 3166 code of a zone's country, or "" at sea."""
    return _countries().get(timezone, "")


def keeps_left(country: str) -> bool:
    """Tell whether a country drives on the left."""
    return country in _KEEP_LEFT


@cache
def _countries() -> dict[str, str]:
    lines = (files("tzdata") / "zoneinfo" / "zone.tab").read_text(encoding="utf-8").splitlines()
    rows = (line.split("\t") for line in lines if not line.startswith("#"))
    return {row[2]: row[0] for row in rows}
