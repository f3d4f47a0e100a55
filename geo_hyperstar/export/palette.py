"""The colours of maps and figures. They differ in lightness, so they hold without colour vision."""

from bisect import bisect_right

SCALE = ("#52bfb5", "#2a9bbd", "#2470b3", "#27449a", "#14205c")  # from little to much
ACCENT = "#ffd073"
DARK_ACCENT = "#e09b00"  # for thin lines
ENDS = "#b3225f"
INK = "#1b2433"
MUTED = "#5c6675"
PAPER = "#f7f6f2"
CLOSED = "#a21cf0"  # closed and slowed roads, and nothing else
WATER = "#dfebf2"
SHORE = "#9dbfd3"
UNKNOWN = "#b9bcc2"  # a place with no figure, or no change
# Zones and dots can start paler than a thin line can.
WIDE_SCALE = ("#e9f5b9", "#a5ddb9", *SCALE)
# From a little to a lot. Orange against blue holds without colour vision.
MORE = ("#fbd9a0", "#f5ab55", "#dd6f14", "#933606")
LESS = ("#b7daee", "#78b5da", "#3c8cc4", "#1d4690")
# What a blocked stretch costs, from next to nothing to having no way round.
BLOCKED = ("#ffe9ae", "#ffc452", "#f58a2a", "#d63e1c", "#6b1010")
# For things with no order, such as catchments.
DISTINCT = (
    "#2f7fc1", "#f0932b", "#3da35d", "#f2d43f", "#8c5a3c",
    "#7fd1e0", "#f4a6b7", "#14406b", "#b5d96b", "#0f766e",
)  # fmt: skip
STREET_COLOURS = ("#b4b0a6", "#c3c0b7", "#d0cdc5", "#dddbd4")  # by rank
STREET_WIDTHS = (2.0, 1.5, 1.1, 0.7)

PROBABILITY_BREAKS = (0.1, 0.25, 0.5, 0.75)
# The legend's rows: a label, and a probability within its class.
PROBABILITY_CLASSES = (
    ("75% or more", 0.9),
    ("50 to 75%", 0.62),
    ("25 to 50%", 0.37),
    ("10 to 25%", 0.17),
    ("under 10%", 0.05),
)


def probability_colour(probability: float) -> str:
    """Return the colour of a road that is used with some probability."""
    # The margin keeps a half that was summed to 0.49999... in the class of a half.
    return SCALE[bisect_right(PROBABILITY_BREAKS, probability + 1e-9)]


def probability_width(probability: float) -> float:
    """Return that road's width in pixels."""
    return round(2.2 + 6.3 * probability, 1)


def over_paper(colour: str, opacity: float) -> str:
    """Return how a translucent colour looks on the map, for its legend to match."""
    pairs = zip(bytes.fromhex(colour[1:]), bytes.fromhex(PAPER[1:]), strict=True)
    return "#" + bytes(round(opacity * ink + (1 - opacity) * paper) for ink, paper in pairs).hex()
