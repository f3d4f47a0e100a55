"""A trip drawn on Matplotlib axes."""

from collections.abc import Sequence

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.markers import MarkerStyle
from matplotlib.path import Path
from matplotlib.patheffects import withStroke
from matplotlib.transforms import Affine2D

from geo_hyperstar.arrays import Floats
from geo_hyperstar.export import palette
from geo_hyperstar.export.blockages import BAND_KEYS, BAND_WIDTH, Blockage
from geo_hyperstar.export.drawing import Fork, TripDrawing, joined
from geo_hyperstar.export.figures.ground import (
    draw_changes,
    draw_ground,
    write_street_names,
    write_towns,
)
from geo_hyperstar.export.figures.sheet import POINTS_PER_PIXEL, Sheet, places_along
from geo_hyperstar.export.text.quantities import percent
from geo_hyperstar.network.roads import Roads
from geo_hyperstar.routing.scenarios import Change, changes_label

_DASHES = (0, (1.8, 3))
_BESIDE = np.array([(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1)])
_ARROW = Path([(-1, -1), (1, 0), (-1, 1), (-0.55, 0), (-1, -1)], closed=True)


def map_points(drawing: TripDrawing, blockages: Sequence[Blockage]) -> Floats:
    """Return all that the map must hold: the trip, and the way round its worst stretch."""
    ways = [each.way for each in blockages if each.rank == 0 and each.way is not None]
    return np.vstack([drawing.points(), *ways])


def draw_map(
    axes: Axes,
    roads: Roads,
    drawing: TripDrawing,
    blockages: Sequence[Blockage],
    changes: Sequence[Change],
) -> None:
    """Fill axes with a trip, its streets and the roads that were closed or slowed."""
    subject = map_points(drawing, blockages)
    sheet = Sheet(axes, subject)
    streets = draw_ground(sheet, roads, subject)
    draw_changes(sheet, roads, changes, 2)
    runs = sheet.place_all([joined(run) for run in drawing.runs])
    colours = [palette.probability_colour(run[0].probability) for run in drawing.runs]
    widths = np.array([palette.probability_width(run[0].probability) for run in drawing.runs])
    worst = next((each for each in blockages if each.rank == 0), None)
    stretches = sheet.place_all([each.line for each in blockages])
    if worst:
        sheet.lines([sheet.place(worst.line)], palette.INK, BAND_WIDTH + 4)
        sheet.lines(stretches, [each.colour for each in blockages], BAND_WIDTH, gid="fastest")
    if runs:
        sheet.lines(runs, "white", widths + 2)
        sheet.lines(runs, colours, widths, gid="hyperpath")
    for letter, end in zip("AB", sheet.place(drawing.ends), strict=True):
        sheet.reserve(end, 9)
        axes.plot(*end, "o", ms=16, mfc=palette.ENDS, mec="white", mew=1.2, zorder=8)
        sheet.write(end, letter, size=8.5, weight="bold", color="white", zorder=9)
    if worst:
        _draw_worst(sheet, worst, stretches)
    heaviest_first = sorted(drawing.forks, key=lambda fork: -fork.weight)
    for fork in [fork for fork in heaviest_first if _draw_fork(sheet, fork)]:
        _draw_splits(sheet, fork, runs, colours)
    for line, colour, width in list(zip(runs, colours, widths, strict=True))[::-1]:
        for place, angle in zip(*places_along(line, 45, 70), strict=True):
            if sheet.claim(place, 7):
                arrow = MarkerStyle(_ARROW, transform=Affine2D().rotate(angle))
                axes.plot(*place, marker=arrow, ms=7 + 0.8 * width, mfc=colour, mec="w", mew=0.6)
    for line in runs:
        sheet.reserve(places_along(line, 0, 6)[0], 3)
    write_towns(sheet, roads, subject)
    write_street_names(sheet, roads, streets)


def band_handles() -> list[Line2D]:
    """Return the legend of the fastest route's band."""
    return [_key(key.label, key.colour, key.size) for key in BAND_KEYS]


def legend_handles(blockages: Sequence[Blockage], changes: Sequence[Change]) -> list[Line2D]:
    """Return the legend of the rest of the map."""
    way = Line2D([], [], label="Way round", color=palette.ENDS, lw=2, ls=_DASHES)
    has_way = any(each.rank == 0 and each.way is not None for each in blockages)
    return [
        *(
            _key(label, palette.probability_colour(share), palette.probability_width(share))
            for label, share in palette.PROBABILITY_CLASSES[::-1]
        ),
        Line2D([], [], label="Fork", ls="", marker="o", ms=8, mfc="w", mec=palette.INK, mew=1.2),
        *([way] if has_way else []),
        *([_key(changes_label(changes), palette.CLOSED, 2)] if changes else []),
    ]


def _key(label: str, colour: str, pixels: float) -> Line2D:
    width = pixels * POINTS_PER_PIXEL
    return Line2D([], [], label=label, color=colour, lw=width, solid_capstyle="round")


def _draw_worst(sheet: Sheet, worst: Blockage, stretches: list[Floats]) -> None:
    """Draw the way round the worst stretch, and write its cost beside the band."""
    if worst.way is not None:
        # Only the dashes have a rim, so that the hyperpath shows between them.
        style = {"linestyles": [_DASHES], "path_effects": [withStroke(linewidth=3, foreground="w")]}
        sheet.lines([sheet.place(worst.way)], palette.ENDS, 3, gid="way round", **style)
    line, text = sheet.place(worst.line), f"{worst.cost} if blocked"
    middle = np.array(shapely.LineString(line).interpolate(0.5, normalized=True).coords[0])
    band = np.vstack([places_along(each, 0, 4)[0] for each in stretches])
    half = np.array([2.1 * len(text), 6])
    discs = np.outer(np.linspace(-1, 1, len(text)), [half[0] - 5, 0])
    spots = middle + _BESIDE * (half + 10)
    covered = [(np.abs(band - spot) < half + 5).all(axis=1).sum() for spot in spots]
    for spot in spots[np.argsort(covered, kind="stable")]:
        if sheet.claim(spot + discs, 6):
            box = {"boxstyle": "round,pad=0.25", "fc": palette.INK, "lw": 0}
            sheet.write(spot, text, size=6.5, weight="bold", color="white", bbox=box, zorder=7)
            return


def _draw_fork(sheet: Sheet, fork: Fork) -> bool:
    """Draw a fork, and return whether there was room for its number."""
    place = sheet.place(fork.options[0].geometry)
    has_room = sheet.claim(place, 6.5)
    size, order = (12, 6) if has_room else (4.5, 5)
    sheet.axes.plot(*place, "o", ms=size, mfc="white", mec=palette.INK, mew=1.1, zorder=order)
    if has_room:
        sheet.write(place, str(fork.options[0].decision), size=6, weight="bold", zorder=7)
    return has_room


def _draw_splits(sheet: Sheet, fork: Fork, runs: list[Floats], colours: list[str]) -> None:
    """Write each split where its road has parted from the others, or as near the fork as fits."""
    near = {run: places_along(runs[run], 18, 3)[0][:28] for run in fork.runs if run is not None}
    for option, run in zip(fork.options, fork.runs, strict=True):
        if run is None:
            continue
        others = np.vstack([np.empty((0, 2)), *(near[each] for each in near if each != run)])
        apart = [place for place in near[run] if (np.hypot(*(others - place).T) > 12).all()]
        for place in (*apart, *near[run]):
            if sheet.claim(place, 9):
                box = {"boxstyle": "round,pad=0.2", "fc": "white", "ec": colours[run], "lw": 0.8}
                sheet.write(place, percent(option.split), size=6.5, bbox=box, zorder=4)
                break
