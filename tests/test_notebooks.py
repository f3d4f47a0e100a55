import re

import nbformat
import pytest

from scripts.refresh_notebooks import FOLDER, executed, lighten

# What each must print, and the maps and figures that it must show.
EXPECTED = {
    "1_first_trip": (["Typical", "Pessimistic", "extra_s", "not local traffic"], 1, 1),
    "2_when_to_leave": (["03:00  fastest", "typical", "Leave at 0"], 1, 1),
    "3_road_closure": (["no_alternative_load", "change_pessimistic_s"], 1, 2),
    "4_own_traffic_data": (["Replayed", "generic"], 0, 1),
    "5_the_papers_example": (
        [
            "0.3857 h, by 37-36-35-27-19-11-3-2-1",
            "0.3857 h, 217 links",
            "0.3857 h, 157 links",
            "0.3969 h, 69 links",
        ],
        0,
        1,
    ),
    "6_fitting_from_trips": (["Fitted to", "typical_error"], 0, 1),
    "7_vulnerable_roads": (["lost_vehicle_h", "Closing it loses"], 1, 1),
    "8_access_to_services": (["lost", "of people are covered"], 1, 2),
}
each_notebook = pytest.mark.parametrize(
    "path", sorted(FOLDER.glob("*.ipynb")), ids=lambda path: path.stem
)


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def shown(notebook):
    """Return all the text, the number of web maps and the number of figures."""
    outputs = [output for cell in code_cells(notebook) for output in cell.outputs]
    data = [output.get("data", {"text/plain": output.get("text")}) for output in outputs]
    return (
        "\n".join(each["text/plain"] for each in data),
        sum("<iframe" in each.get("text/html", "") for each in data),
        sum("image/png" in each for each in data),
    )


@each_notebook
def test_a_notebook_shows_its_figures_when_opened(path):
    notebook = nbformat.read(path, as_version=4)
    text, maps, figures = shown(notebook)
    phrases, _, expected_figures = EXPECTED[path.stem]
    counts = [cell.execution_count for cell in code_cells(notebook)]
    assert counts == list(range(1, len(counts) + 1)), "run python -m scripts.refresh_notebooks"
    assert [phrase for phrase in phrases if phrase not in text] == []
    assert (maps, figures) == (0, expected_figures)
    assert re.findall(r"(?<!\w)(?:/[\w.-]+){2,}|[A-Z]:\\", text) == []  # a machine's paths
    assert path.stat().st_size < 400_000


@each_notebook
def test_a_notebook_runs_from_its_folder(path):
    notebook = executed(path)
    text, maps, figures = shown(notebook)
    phrases, *expected = EXPECTED[path.stem]
    assert [phrase for phrase in phrases if phrase not in text] == []
    assert "Warning" not in text
    assert [maps, figures] == expected

    if path.stem == "7_vulnerable_roads":
        ranked, closed = map(float, re.findall(r"([\d.]+) vehicle-hours\.", text))
        assert 0 < ranked == pytest.approx(closed, rel=0.05)

    lighten(notebook)
    assert shown(notebook)[1:] == (0, figures)
    assert len(nbformat.writes(notebook)) < 400_000
