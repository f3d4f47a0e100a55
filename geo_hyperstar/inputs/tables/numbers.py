"""Numbers with a decimal point or a decimal comma."""

import re

import numpy as np
import pandas as pd

from geo_hyperstar.arrays import Floats
from geo_hyperstar.inputs.coordinates import LATITUDE, read_angle
from geo_hyperstar.inputs.tables.cells import BadCellError, is_blank, refuse

_OTHER_MARK = {".": ",", ",": "."}
_GROUPING_SPACE = "(\\d)[ '\N{RIGHT SINGLE QUOTATION MARK}\xa0\u202f\u2009](\\d{3})"


def decimal_mark(texts: pd.Series) -> str:
    """Return the decimal mark if the texts prove one and only one, else ""."""
    fits = {mark: texts.str.fullmatch(_spelling(mark)) for mark in _OTHER_MARK}
    proven = [mark for mark, other in _OTHER_MARK.items() if (fits[mark] & ~fits[other]).any()]
    return proven[0] if len(proven) == 1 else ""


def parse_numbers(texts: pd.Series, *, decimal: str, delimiter: str) -> Floats:
    """Return the numbers, NaN for blanks; `decimal` is the mark of the file's other numbers."""
    numbers = np.full(len(texts), np.nan)
    texts = texts[~is_blank(texts)].str.replace("\N{MINUS SIGN}", "-")
    if texts.str.contains("[\uff0c-\uff19]").any():  # full-width digits
        texts = texts.str.normalize("NFKC")
    for _ in range(2):  # neighbouring groups share a digit, so one pass takes every other space
        texts = texts.str.replace(_GROUPING_SPACE, r"\1\2", regex=True)
    mark = decimal_mark(texts) or decimal or _usual_mark(texts, delimiter)
    refuse(
        ~texts.str.fullmatch(_spelling(mark)),
        f"is not a number. Write it like 1234{mark}5, with no unit.",
    )
    plain = texts.str.replace(_OTHER_MARK[mark], "").str.replace(",", ".")
    numbers[texts.index] = plain.str.removeprefix("+").astype("float64[pyarrow]").to_numpy()
    return numbers


def parse_degrees(texts: pd.Series, axis: str) -> Floats:
    """Return latitudes or longitudes, NaN for blanks. No angle has a thousands separator."""
    degrees = np.full(len(texts), np.nan)
    texts = texts[~is_blank(texts)]
    is_plain = texts.str.fullmatch(r"-?[0-9]+(?:[.,][0-9]+)?")
    plain = texts[is_plain].str.replace(",", ".")
    degrees[plain.index] = plain.astype("float64[pyarrow]").to_numpy()
    for position, text in texts[~is_plain].items():
        if (angle := read_angle(text, axis)) is None:
            name = "latitude" if axis == LATITUDE else "longitude"
            raise BadCellError(position, f"is not a {name} in degrees. Write it like -8.61.")
        degrees[position] = angle
    return degrees


def _spelling(mark: str) -> str:
    point, group = re.escape(mark), re.escape(_OTHER_MARK[mark])
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:{group}[0-9]{{3}})+)"
    return rf"[+-]?(?:{whole}(?:{point}[0-9]*)?|{point}[0-9]+)(?:[eE][+-]?[0-9]+)?"


def _usual_mark(texts: pd.Series, delimiter: str) -> str:
    """Return the mark that goes with the delimiter, unless a value could be read both ways."""
    mark = "," if delimiter == ";" else "."
    refuse(
        texts.str.fullmatch(rf"[+-]?[1-9][0-9]{{0,2}}{re.escape(_OTHER_MARK[mark])}[0-9]{{3}}"),
        "could hold a decimal mark or a thousands separator. "
        f"Write numbers like 1234{mark}5, with no thousands separator.",
    )
    return mark
