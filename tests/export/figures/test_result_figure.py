import geopandas as gpd
import numpy as np
import pytest
import shapely
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgb

import geo_hyperstar as gh
from geo_hyperstar.export import palette
from geo_hyperstar.export.figures.result_figure import result_figure
from geo_hyperstar.export.results.kinds import mapped
from tests.analysis.towns import DEPART, diamond, spot
from tests.export.figures.test_figures import words
from tests.export.test_results import TOOLTIPS, results


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", TOOLTIPS)
def test_a_picture_has_the_legend_and_the_ranking_of_its_page(name):
    result = results()[name]
    view, figure = mapped(result).drawing.views[0], result_figure(result)
    expected = {key.label for key in view.keys} | {row.cells[0] for row in view.ranking.rows}
    assert len(expected) > 1
    assert expected <= set(words(figure))
    for each in (figure, result_figure(result[:0])):
        each.draw_without_rendering()


def test_a_zone_has_the_colour_of_its_legend_and_keeps_its_hole():
    outer, hole = (shapely.Point(spot(0, 600)[::-1]).buffer(size) for size in (0.004, 0.002))
    zones = gpd.GeoSeries([shapely.Polygon(outer.exterior, [hole.exterior])], crs=4326)
    matrix = diamond().matrix(zones, [6], depart=DEPART)
    figure, (key,) = result_figure(matrix), mapped(matrix).drawing.views[0].keys
    (canvas := FigureCanvasAgg(figure)).draw()
    axes, pixels = figure.axes[0], np.asarray(canvas.buffer_rgba())[::-1, :, :3] / 255
    (ring,) = next(
        each for each in axes.collections[::-1] if len(each.get_paths()[0]) > 30
    ).get_paths()
    box = ring.get_extents().transformed(axes.transData)
    column = pixels[:, round(box.x0 + 0.5 * box.width)]
    assert column[round(box.y0 + 0.88 * box.height)] == pytest.approx(to_rgb(key.colour), abs=0.01)
    assert column[round(box.y0 + 0.5 * box.height)] == pytest.approx(
        to_rgb(palette.PAPER), abs=0.01
    )


@pytest.mark.filterwarnings("error")
def test_a_name_that_no_font_has_is_no_empty_box():
    matrix = diamond().matrix({"farm \U0010fffd": 1, "$\\oops$": 2}, [6], depart=DEPART)
    figure = result_figure(matrix)
    figure.draw_without_rendering()
    assert {"farm ?", "$\\oops$"} <= set(words(figure))


@pytest.mark.parametrize(
    ("suffix", "start"), [(".PNG", b"\x89PNG"), (".svg", b"<?xml"), (".pdf", b"%PDF")]
)
def test_a_result_saves_as_a_picture(tmp_path, suffix, start):
    gh.save(diamond().matrix([1, 6], depart=DEPART), tmp_path / f"matrix{suffix}")
    assert (tmp_path / f"matrix{suffix}").read_bytes().startswith(start)
