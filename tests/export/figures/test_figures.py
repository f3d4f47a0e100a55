import subprocess
import sys
from datetime import UTC, datetime

import numpy as np
import pytest
from matplotlib.colors import to_hex, to_rgb
from matplotlib.text import Text

from geo_hyperstar.earth import METRES_PER_DEGREE
from geo_hyperstar.export import palette
from tests.export.small_town import DEPART, ODD_NAMES, town
from tests.export.two_bypasses import two_bypasses


def words(figure):
    return [text.get_text() for text in figure.findobj(Text)]


def part(figure, name):
    (found,) = figure.findobj(lambda artist: artist.get_gid() == name)
    return found


@pytest.mark.parametrize("lon", [10, 179.98])
def test_the_figure_shows_the_splits_and_a_true_scale(lon):
    figure = town(lon=lon).route(0, 5, depart=DEPART).plot()
    assert {"A", "B", "1", "75%", "25%", "1 km", "Side Lane"} <= set(words(figure))
    assert any("pessimistic 5.8 min" in text for text in words(figure))
    widths = part(figure, "hyperpath").get_linewidths()
    assert widths[0] < widths[1] < widths[2] == widths[3]
    across = np.ptp(np.vstack(part(figure, "fastest").get_segments())[:, 0])
    bar = np.ptp(part(figure, "scale").get_xdata())
    assert bar / across == pytest.approx(1000 / (0.04 * METRES_PER_DEGREE))


def test_the_figure_colours_the_route_by_cost_and_draws_the_worst_way_round():
    figure = two_bypasses().route("a", "e", depart=DEPART).plot()
    assert any("If High Bridge is blocked at km 2.0: 14 min more" in each for each in words(figure))
    assert "+14 min if blocked" in words(figure)
    legend = {
        to_hex(handle.get_color()): handle.get_label()
        for handle in figure.legends[0].legend_handles
    }
    band = part(figure, "fastest")
    from_west = np.argsort([line[0, 0] for line in band.get_segments()])
    assert [legend[to_hex(colour)] for colour in band.get_colors()[from_west]] == [
        "no way round within 30 min",
        "1 to 3 min more",
        "10 to 30 min more",
        "no way round within 30 min",
    ]
    (way,), bridge = part(figure, "way round").get_segments(), band.get_segments()[from_west[2]]
    np.testing.assert_allclose(way[[0, -1]], bridge[[0, -1]])
    assert 0 < way[:, 1].min() < bridge[0, 1]  # it runs south, and stays on the sheet


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("suffix", "start"), [(".png", b"\x89PNG"), (".svg", b"<?xml"), (".pdf", b"%PDF")]
)
def test_odd_names_are_no_mathtext(tmp_path, suffix, start):
    names = ["$\\frac$ Street", *ODD_NAMES[1:3], "US$ 5 or $x^$", "$\\oops$ \N{DOUBLE DAGGER}"]
    trip = town(names, profile_name="$\\bad$").route(0, 5, depart=DEPART)
    assert {f"{names[0]} to {names[3]}", names[4]} <= set(words(trip.plot()))
    trip.save(tmp_path / f"trip{suffix}")
    assert (tmp_path / f"trip{suffix}").read_bytes().startswith(start)


@pytest.mark.filterwarnings("error")
def test_no_name_is_drawn_as_empty_boxes():
    names = [f"{name} \U0010fffd" for name in "abcd"]  # a character that no font has
    figure = town([*names, "渋谷"]).route(0, 5, depart=DEPART).plot()
    assert "Hyperpath from A to B" in words(figure)
    assert figure._repr_png_().startswith(b"\x89PNG")


@pytest.mark.filterwarnings("error")
def test_an_empty_trip_and_a_single_departure_have_figures():
    assert "The origin and the destination are the same" in words(
        town().route(1, 1, depart=DEPART).plot()
    )
    figure = town().sweep(1, 1, start=DEPART, end=DEPART).plot()
    assert np.ptp(figure.axes[0].get_xlim()) < 1  # days
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_the_sweep_chart_has_a_gap_where_there_is_no_route():
    router = town()
    first = router.network.links.query("name == 'First Street'").link_id
    router = router.with_closure(links=first, start="2026-03-10T08:50", end="2026-03-10T09:30")
    figure = router.sweep(0, 5, start=DEPART, end="2026-03-10T10:00", step_minutes=60).plot()
    pessimistic, typical, fastest, closed = figure.axes[0].lines
    np.testing.assert_allclose(pessimistic.get_ydata(), [5.75, np.nan, 5.75], atol=0.01)
    np.testing.assert_allclose(fastest.get_ydata(), [5, np.nan, 5])
    median_min = router.route(0, 5, depart=DEPART).typical_s / 60
    np.testing.assert_allclose(typical.get_ydata(), [median_min, np.nan, median_min])
    assert list(closed.get_xdata()) == [datetime(2026, 3, 10, 9, tzinfo=UTC)]


def test_figures_do_not_load_pyplot():
    code = "import sys, geo_hyperstar.export.figures; sys.exit('matplotlib.pyplot' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_the_scale_can_be_read_by_lightness_alone():
    colours = [palette.probability_colour(share) for share in (0.01, 0.1, 0.25, 0.5, 1)]
    luminance = np.array([to_rgb(colour) for colour in colours]) ** 2.2 @ [0.2126, 0.7152, 0.0722]
    assert (np.diff(116 * np.cbrt(luminance)) < -10).all()  # steps of CIE L*


def test_the_figure_names_a_closure():
    shown = words(town().with_closure(links=1).route(0, 5, depart=DEPART).plot())
    assert "Closed roads" in shown
    assert any("1 link is closed." in text for text in shown)


def test_long_notes_do_not_run_into_the_chart():
    router = town(profile_name="A long name " * 30).with_closure(links=1, start=DEPART)
    figure = router.sweep(0, 5, start=DEPART, end="09:00").plot()
    figure.draw_without_rendering()
    (notes,) = (text for text in figure.texts if "closed" in text.get_text())
    assert notes.get_window_extent().y1 < figure.axes[0].xaxis.label.get_window_extent().y0
