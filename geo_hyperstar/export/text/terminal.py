"""Laying lines out for a terminal."""

from collections.abc import Sequence


def table(rows: Sequence[Sequence[str]]) -> list[str]:
    """Return lines with the columns aligned right, but for the last, which is free text."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)][:-1]
    return ["  ".join([*map(str.rjust, row, widths), row[-1]]).rstrip() for row in rows]


def printable(lines: list[str]) -> str:
    """Join lines, leaving a street name no way to send commands to the terminal."""
    controls = dict.fromkeys([*range(0x20), *range(0x7F, 0xA0)], " ")
    return "\n".join(line.translate(controls) for line in lines)
