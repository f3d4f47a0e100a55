"""Column names, compared the way people mean them."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Collection, Sequence

from geo_hyperstar.errors import GeoHyperstarError

HEADER_ROWS = 200  # a header lies within a file's first rows

# Names that are often written as one word, as in SPEEDKMH, utctime and ZONEID.
_JOINED = re.compile(
    r"(?:speed|spd|velocity|avg|average|mean|median|max|time|duration)"
    r"(?=(?:km?ph|kmh|mp[hs]|ms|mins?|minutes|secs?|seconds|hours|hrs)(?:mean)?$)"
    r"|(?:km?ph|kmh|mp[hs])(?=mean$)"
    r"|(?:time|date|stamp|depart|departure)(?=(?:utc|gmt)\d*$)"
    r"|^(?:utc|gmt|local|start|end|dep|depart|departure|arrival|travel)(?=time|date)"
    r"|^(?:zone|taz|place|site|stop|point|trip|node|link|way)(?=(?:id|no|nr|num|code|name)$)"
)
_ID_WORDS = r"id|uid|uuid|geoid|code|cod|cd|key|ref|no|nr|num|number|taz|zone|zona|tract|[lm]soa"
_NAME_WORDS = "name|nome|nombre|nom|naam|navn|namn|label|title"
_TIME_WORDS = (
    "time|timestamp|datetime|date|hour|period|when|depart|departs|departure|dep|leave|leaves|"
    "arrive|arrival|timezone|tz|utc|hora|heure|zeit|uhrzeit"
)
# What GIS programs, R and pandas call the numbers that they give to rows.
_ROW_NUMBERS = r"|fid\d*|ogcfid|objectid\d*|oid|index|row|rowid|rowno|rownumber|unnamed\d+|field1"


def header_key(name: object) -> str:
    """Return a name without its case, spaces and punctuation: "Speed (kph)" is "speed_kph"."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", str(name)).casefold())


def header_words(name: object) -> list[str]:
    """Return the words of a name in lower case: "avgSpeed (MPH)" has avg, speed and mph."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", str(name)))
    spaced = re.sub(r"(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", spaced)  # as in UTCTime
    words = re.findall(r"[^\W_]+", spaced.casefold())
    return [part for word in words for part in _JOINED.sub(r"\g<0> ", word).split()]


def has_word(name: str, pattern: str) -> bool:
    """Return whether a whole word of a name matches a pattern."""
    return any(re.fullmatch(pattern, word) for word in header_words(name))


def is_row_number(name: str) -> bool:
    """Return whether a column is one in which a program numbered the rows."""
    return re.fullmatch(_ROW_NUMBERS, header_key(name)) is not None


def looks_like_id(name: str) -> bool:
    """Tell TAZ_ID, GEOID20 and id_zona from zone_area and number_of_jobs."""
    pattern = rf"(?:.* )?(?:{_ID_WORDS})(?: ?\d+(?:cd)?)?|(?:id|cod|code|codigo)\b.*"
    is_like = re.fullmatch(pattern, " ".join(header_words(name))) is not None
    return is_like and not is_row_number(name) and not looks_like_time(name)


def looks_like_name(name: str) -> bool:
    """Return whether a column seems to hold what people call its rows."""
    return has_word(name, _NAME_WORDS)


def looks_like_time(name: str) -> bool:
    """Return whether a column seems to hold times, dates or their zone."""
    return has_word(name, _TIME_WORDS)


def looks_like_unit(name: str) -> bool:
    """Return whether a column seems to hold the unit of another."""
    return has_word(name, "units?|uom|unidade?|einheit|unité")


def wanted_positions(headers: Sequence[object], keys: Collection[str], label: str) -> list[int]:
    """Return the positions of the headers whose keys are wanted."""
    found: dict[str, int] = {}
    for position, header in enumerate(headers):
        if (key := header_key(header)) in found:
            raise GeoHyperstarError(
                f"Two columns of {label} have one name: {headers[found[key]]!r} and {header!r}. "
                "Rename or remove one."
            )
        if key in keys:
            found[key] = position
    return list(found.values())


def spare_positions(
    headers: Sequence[str], keys: Collection[str], is_spare: Callable[[str], bool]
) -> list[int]:
    """Return the positions of the other columns that may prove useful, if their names are clear."""
    counts = Counter(map(header_key, headers))
    return [
        position
        for position, header in enumerate(headers)
        if (key := header_key(header)) and key not in keys and counts[key] == 1 and is_spare(header)
    ]
