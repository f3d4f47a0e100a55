"""Telling a quoted line break from a stray quote, which swallows the rows after it."""

import io
import re
from typing import IO

from geo_hyperstar.errors import GeoHyperstarError, notices

_LINE_BREAK = re.compile(r"\r\n?|\n")


class LineCounter(io.RawIOBase):
    """Counts the lines that pass. A file with no more lines than rows needs no `check_quotes`."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream, self._feeds, self._returns = stream, 0, 0
        self._is_open = self.has_quotes = False

    @property
    def lines(self) -> int:
        """How many have begun."""
        return max(self._feeds, self._returns) + self._is_open

    def readable(self) -> bool:
        """Return True."""
        return True

    def read(self, size: int = -1) -> bytes:
        """Return the stream's next bytes."""
        if block := self._stream.read(size):
            self._feeds += block.count(b"\n")
            self._returns += block.count(b"\r") if b"\r" in block else 0
            self._is_open = not block.endswith((b"\n", b"\r"))
            self.has_quotes |= b'"' in block
        return block


def check_quotes(text: str, delimiter: str, width: int, label: str) -> None:
    """Refuse a cell that runs over a line's end, unless it closes where a cell can."""
    mark, joined, doubtful = re.escape(delimiter), 0, None
    for cell in re.finditer(rf'(?<![^{mark}\r\n])"((?:[^"]+|"")*+)(" *(?![^{mark}\r\n]))?', text):
        lines = _LINE_BREAK.split(cell[1] if cell[2] else cell[1].rstrip("\r\n"))
        if len(lines) == 1:
            continue
        holds_row = width > 2 and any(line.count(delimiter) >= width - 1 for line in lines[1:])
        if not cell[2] or (holds_row and doubtful is None):
            doubtful = len(_LINE_BREAK.findall(text, 0, cell.start())) + 1 - joined
        if not cell[2]:
            raise GeoHyperstarError(
                f"Row {doubtful} of {label} opens a quote that never closes. Close or remove it."
            )
        joined += len(lines) - 1
    if doubtful is not None:
        notices.warning(
            f"In {label}, a quoted cell of row {doubtful} runs over lines that look like rows."
            " They were read as its text. If they are rows, remove the quotes."
        )
