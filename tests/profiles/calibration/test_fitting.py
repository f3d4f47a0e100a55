from types import SimpleNamespace

import numpy as np
import pytest

from geo_hyperstar.profiles.calibration import fitting


@pytest.mark.parametrize("cells_at_once", [1, 6, 100])
def test_paces_by_link_do_not_depend_on_how_many_rows_go_together(cells_at_once, monkeypatch):
    monkeypatch.setattr(fitting, "_CELLS_AT_ONCE", cells_at_once)
    # Section 0 is a quarter of link 7. Section 1 is half of link 7, and all of link 9.
    sections = SimpleNamespace(
        section=np.array([0, 1, 1]), link=np.array([7, 7, 9]), share=np.array([0.25, 0.5, 1])
    )
    paces = np.array([[3, 6], [np.nan, np.nan], [2, np.nan]])
    links, covered, (mean, twice) = fitting.by_link(sections, paces, 2 * paces)
    assert links.tolist() == [7, 9]
    assert covered.tolist() == [[0.75, 1], [0, 0], [0.25, 0]]
    assert mean == pytest.approx(np.array([[5, 6], [0, 0], [2, 0]]))
    assert twice == pytest.approx(2 * mean)
