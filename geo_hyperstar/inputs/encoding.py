"""Text out of the bytes that editors and spreadsheets save."""

import codecs
import re
import warnings
from contextlib import suppress

from geo_hyperstar.errors import GeoHyperstarError

# UTF-32 first: its little-endian mark starts like that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def unicode_encoding(start: bytes) -> str:
    """Return the Unicode encoding that a file's first bytes point to."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    sample = start[:200]
    if sample[1::2].count(0) > len(sample) / 4:
        return "utf-16-le"
    if sample[::2].count(0) > len(sample) / 4:
        return "utf-16-be"
    return "utf-8"


def decode_cells(cells: list[bytes], label: str) -> list[str]:
    """Return cells of an 8-bit file as text: UTF-8, or Windows-1252 where that reads as words."""
    with suppress(UnicodeDecodeError):
        return [cell.decode() for cell in cells]
    texts = [cell.decode("cp1252", errors="replace") for cell in cells]
    for text in texts:
        # Other alphabets come out as long runs of accents, or as signs inside a word.
        if re.search(r"[^\x00-\x7f]{4}|\ufffd|[\xa1-\xa9\xb1-\xb3\xb5-\xb9\xbc-\xbe][^\W\d]", text):
            raise GeoHyperstarError(
                f"The text in {label} is not UTF-8, and its code page is unknown: one value "
                f"would read {text!r}. Save the file as CSV UTF-8."
            )
    warnings.warn(
        f"The text in {label} is not UTF-8, so it was read as Windows-1252. "
        f"If {texts[0]!r} is misspelt, save the file as CSV UTF-8.",
        stacklevel=2,
    )
    return texts
