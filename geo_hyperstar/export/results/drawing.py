"""What one kind of result supplies, from which its page, picture and summary are all made."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import pandas as pd
import shapely

from geo_hyperstar.arrays import Floats, Ids
from geo_hyperstar.export.marks import Key, Layer, Mark
from geo_hyperstar.export.results.classes import Classes
from geo_hyperstar.network.roads import Roads

RANKED_ROWS = 10

Facts = list[tuple[str, str]]  # (label, value)


class RankedRow(NamedTuple):
    """A place, road or trip in a ranking."""

    name: str
    cells: Sequence[str]
    shape: shapely.Geometry | None = None  # where a click on the row goes
    whereabouts: str = ""  # such as "near Mellieha"


class Ranking(NamedTuple):
    """The best or worst few. A summary prints every cell; a map has room for the first two."""

    title: str
    heads: Sequence[str]  # of the name, then of each cell
    rows: Sequence[RankedRow]
    is_ordered: bool = True  # false for a plain table, whose rows get no rank


class View(NamedTuple):
    """One way to colour a result. A page offers each, and a picture shows the first."""

    name: str
    marks: Sequence[Mark]
    legend_title: str
    keys: Sequence[Key]
    ranking: Ranking


class ClickedTimes(NamedTuple):
    """The times of a matrix, which a click on a place brings up.

    Each pair joins a `source` to a `target`. Targets count the marks of the views, and sources
    those of the first layer `above` if it `has_pins`, or else those of the views too.
    """

    source: Ids
    target: Ids
    seconds: dict[str, Floats]  # by label, the one to colour by first; NaN for no answer
    scale: Classes  # of that time, in minutes
    keys: Sequence[Key]  # one for each class, and last the one for no answer
    sources_are_origins: bool
    is_change: bool
    has_pins: bool


class ResultDrawing(NamedTuple):
    """What the map of a result shows."""

    title: str
    layer_name: str  # of the views' marks
    views: Sequence[View]
    notes: Sequence[str | None] = ()
    below: Sequence[Layer] = ()  # layers that every view keeps
    above: Sequence[Layer] = ()
    keys: Sequence[Key] = ()  # of those layers
    pairs: Callable[[], ClickedTimes] | None = None  # only a page needs them


class Presenter(NamedTuple):
    """A kind of result. Its rows are in degrees; its roads are None if it came from a file."""

    headline: Callable[[pd.DataFrame], Facts]
    rankings: Callable[[pd.DataFrame, Roads | None], Sequence[Ranking]]  # to print
    draw: Callable[[pd.DataFrame, Roads], ResultDrawing]
