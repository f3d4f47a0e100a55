import sys

import h5py
import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import geo_hyperstar as gh
from geo_hyperstar.inputs.tables.omx import read_omx_table
from tests.analysis.towns import DEPART, diamond

TRIPS = [[0, 90], [0, 0]]


def omx(path, data, lookup):
    with h5py.File(path, "w") as file:
        for folder, arrays in {"data": data, "lookup": lookup}.items():
            for name, values in arrays.items():
                file[f"{folder}/{name}"] = values
    return path


def rows(source):
    return read_omx_table(source, "demand").frame.to_numpy().tolist()


def test_a_matrix_goes_out_with_a_layer_for_each_figure_and_departure(tmp_path):
    matrix = diamond().matrix({20: 1, 10: 6}, depart=[DEPART, "2026-03-10T09:00"])
    gh.save(matrix, tmp_path / "skim.omx")
    with h5py.File(tmp_path / "skim.omx") as file:
        assert (file.attrs["OMX_VERSION"], file.attrs["SHAPE"].tolist()) == (b"0.2", [2, 2])
        assert file["lookup/zone"][:].tolist() == [20, 10]
        assert len(file["data"]) == 10
        np.testing.assert_allclose(file["data/fastest_s_20260310T0900"], [[0, 400], [np.nan, 0]])


def test_two_sets_of_places_keep_their_sides(tmp_path):
    matrix = diamond().matrix({"Sé": 1, "b": 2}, {7: 5, 8: 6}, depart=DEPART)
    gh.save(matrix, tmp_path / "skim.omx")
    assert rows(f"{tmp_path}/skim.omx|layername=length_m")[:2] == [
        ["Sé", "7", 3e3],
        ["Sé", "8", 4e3],
    ]


@pytest.mark.parametrize("destinations", [None, {"7": 5, "8": 6, "far": (50.0, 50.0)}])
@pytest.mark.parametrize("depart", [DEPART, ["2026-03-10T09:00", DEPART]])
def test_a_matrix_comes_back_as_it_went_out(destinations, depart, tmp_path):
    router, path = diamond(), tmp_path / "skim.omx"
    asked = {"depart": depart, "percentiles": [95]}
    matrix = router.matrix({20: 1, 10: 6}, destinations, **asked)
    slowed = router.with_slowdown(0.5, links=0).matrix({20: 1, 10: 6}, destinations, **asked)
    for result in (matrix.iloc[:-1], gh.compare(matrix, slowed), matrix):
        gh.save(result, path)
        assert_frame_equal(gh.read_omx(path), result.reset_index(drop=True))
        assert gh.read_omx(path).attrs == result.attrs
    assert_frame_equal(gh.compare(gh.read_omx(path), slowed), gh.compare(matrix, slowed))
    page = gh.explore(gh.read_omx(path), network=router.network)
    assert "How long is the drive" in page.get_root().render()


def test_another_programs_matrices_become_columns(tmp_path, caplog):
    path = omx(tmp_path / "a.omx", {"km": [[0, 4], [5, 0]], "min": TRIPS}, {"TAZ": [30, 40]})
    assert gh.read_omx(path).to_dict("list") == {
        "from_id": [30, 30, 40, 40],
        "to_id": [30, 40, 30, 40],
        "km": [0, 4, 5, 0],
        "min": [0, 90, 0, 0],
    }
    assert "in its own units, with the lookup 'TAZ'" in caplog.text
    assert list(gh.read_omx(f"{path}|layername=km")) == ["from_id", "to_id", "km"]
    with pytest.raises(gh.GeoHyperstarError, match="differ in size"):
        gh.read_omx(omx(path, {"am": TRIPS, "pm": [[1]]}, {}))


def test_a_matrix_that_a_model_has_added_to_loses_nothing(tmp_path, caplog):
    gh.save(diamond().matrix([1, 6], depart=DEPART), path := tmp_path / "skim.omx")
    with h5py.File(path, "a") as file:
        file["data/toll"] = TRIPS
    assert gh.read_omx(path)[["fastest_s", "toll"]].iloc[1].tolist() == pytest.approx([400, 90])
    assert "has changed" in caplog.text


def test_demand_goes_out_and_comes_in(tmp_path):
    demand = pd.DataFrame({"from_id": [2, 1, 1], "to_id": [6, 6, 6], "demand": [5, 60, 30]})
    gh.save(demand, tmp_path / "demand.omx")
    assert rows(tmp_path / "demand.omx") == [["1", "6", 90], ["2", "6", 5]]
    zones = {1: 1, 2: 2, 6: 6}
    loads = (diamond().loads(x, zones, depart=DEPART) for x in (demand, tmp_path / "demand.omx"))
    assert_frame_equal(*loads)


def test_the_lookup_is_the_one_that_holds_ids(tmp_path, caplog):
    path = tmp_path / "a.omx"
    assert rows(omx(path, {"am": TRIPS}, {})) == [["1", "2", 90]]
    assert "1, 2, 3 and so on" in caplog.text
    lookups = {"district": [1, 1], "area": [0.5, 0.7], "TAZ": [30, 40]}
    assert rows(omx(path, {"am": TRIPS}, lookups)) == [["30", "40", 90]]
    omx(path, {"am": TRIPS, "pm": TRIPS}, lookups | {"zone_no": [3, 4]})
    assert rows(f"{path}|lookup=zone_no|layername=PM") == [["3", "4", 90]]


@pytest.mark.parametrize(
    ("data", "lookup", "ending", "cause"),
    [
        ({"am": TRIPS, "pm": TRIPS}, {}, "", "several matrices.*am, pm"),
        ({"peak": TRIPS}, {}, "|layername=peek", "Did you mean 'peak'"),
        ({}, {"zone": [1, 2]}, "", "no matrix"),
        ({"am": np.zeros((2, 2))}, {}, "", "nothing but zeros"),
        ({"am": [[0, -4], [0, 0]]}, {}, "", "row 1.*below 0"),
        ({"am": TRIPS}, {"zone": [1, 1]}, "", "its own id"),
        ({"am": TRIPS}, {"zone": [1, 2], "taz": [2, 1]}, "", "Several lookups"),
        ({"am": TRIPS}, {"zone": [1, 9]}, "", "not among the zones"),
    ],
)
def test_bad_files(data, lookup, ending, cause, tmp_path):
    path = omx(tmp_path / "bad.omx", data, lookup)
    with pytest.raises(gh.GeoHyperstarError, match=cause):
        diamond().loads(f"{path}{ending}", {1: 1, 2: 6})


def test_a_damaged_file_another_kind_of_result_and_a_missing_extra(tmp_path, monkeypatch):
    path = tmp_path / "a.omx"
    path.write_text("from_id,to_id")
    with pytest.raises(gh.GeoHyperstarError, match="damaged"):
        rows(path)
    with pytest.raises(gh.GeoHyperstarError, match="holds a matrix or a demand"):
        gh.save(diamond().accessibility([1, 6]), path)
    assert path.read_text() == "from_id,to_id"
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(gh.GeoHyperstarError, match=r"geo-hyperstar\[omx\]"):
        rows(path)


def test_a_file_from_visum(real_data):
    first = read_omx_table(f"{real_data}/formats/example.omx|layername=IVT", "demand").frame.iloc[0]
    assert first.tolist() == ["4071", "4072", pytest.approx(4.65)]
    pairs = gh.read_omx(f"{real_data}/formats/example.omx")
    assert len(pairs) == 485**2
    assert pairs.loc[1, ["from_id", "to_id", "IVT"]].tolist() == pytest.approx([4071, 4072, 4.65])
