"""Laying lines out for a terminal."""

from collections.abc import Sequence

from geo_hyperstar.errors import TERMINAL_COMMANDS


def table(rows: Sequence[Sequence[str]]) -> list[str]:
    """Return lines with the columns aligned right, but for the last, which is free text."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)][:-1]
    return ["  ".join([*map(str.rjust, row, widths), row[-1]]).rstrip() for row in rows]


def printable(lines: list[str]) -> str:
    """Join lines, leaving a street name no way to send commands to the terminal."""
    return "\n".join(TERMINAL_COMMANDS.sub(" ", line).replace("\n", " ") for line in lines)
