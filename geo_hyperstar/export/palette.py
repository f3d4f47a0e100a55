"""The colours of maps and figures. They differ in lightness, so they hold without colour vision."""

from bisect import bisect_right

SCALE = ("#52bfb5", "#2a9bbd", "#2470b3", "#27449a", "#14205c")  # from little to much
ACCENT = "#ffd073"
DARK_ACCENT = "#e09b00"  # for thin lines
ENDS = "#b3225f"
INK = "#1b2433"
MUTED = "#5c6675"
PAPER = "#f7f6f2"
STREET_COLOURS = ("#b4b0a6", "#c3c0b7", "#d0cdc5", "#dddbd4")  # by rank
STREET_WIDTHS = (2.0, 1.5, 1.1, 0.7)

_PROBABILITY_BREAKS = (0.1, 0.25, 0.5, 0.75)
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
    return SCALE[bisect_right(_PROBABILITY_BREAKS, probability + 1e-9)]


def probability_width(probability: float) -> float:
    """Return that road's width in pixels."""
    return round(2.2 + 6.3 * probability, 1)
