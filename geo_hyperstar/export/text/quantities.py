"""Times, distances, shares and names in short words, for every medium."""


def duration(seconds: float) -> str:
    """Return a time such as "45 s", "12.5 min" or "1 h 05 min"."""
    if seconds < 59.5:
        return f"{seconds:.0f} s"
    if seconds < 3597:
        return f"{seconds / 60:.1f} min"
    return "{} h {:02} min".format(*divmod(round(seconds / 60), 60))


def distance(metres: float) -> str:
    """Return a distance such as "350 m" or "12.5 km"."""
    return f"{metres:.0f} m" if metres < 999.5 else f"{metres / 1000:.1f} km"


def percent(share: float) -> str:
    """Return a share that rounding turns into neither 0% nor 100%."""
    if 0 < share < 0.005:
        return "<1%"
    return ">99%" if 0.995 <= share < 1 - 1e-9 else f"{share:.0%}"


def ordinal(level: float) -> str:
    """Return a number such as "90th" or "51st"."""
    last = int(level) % 10 if level == int(level) and not 10 < level < 14 else 0
    return f"{level:g}{ {1: 'st', 2: 'nd', 3: 'rd'}.get(last, 'th') }"


def shortened(text: str, most: int) -> str:
    """Return text of at most so many characters."""
    return text if len(text) <= most else f"{text[: most - 1]}…"
