"""GIS files as offices keep them."""

import json
import sys
import zipfile

import geopandas as gpd
import pyogrio
import pytest
import shapely

import geo_hyperstar as gh
from geo_hyperstar.inputs.gis import is_layer, read_area, read_features

NAMES = ["São", "Évora"]
POINTS = gpd.GeoDataFrame(
    {"label": NAMES}, geometry=shapely.points([(-8.61, 41.15), (-8.6, 41.16)]), crs=4326
)
LINES = gpd.GeoDataFrame(geometry=[shapely.LineString(POINTS.geometry)], crs=4326)


def read(source):
    assert is_layer(source, "zones")
    return read_features(source, "zones")


def assert_whole(source):
    found = read(source)
    assert list(found["label"]) == NAMES
    assert shapely.equals_exact(
        found.to_crs(4326).geometry.array, POINTS.geometry.array, 1e-6
    ).all()


def write(folder, suffix, features=POINTS, stem="a"):
    folder.mkdir(exist_ok=True)
    file = folder / f"{stem}.{suffix}"
    drivers = {"gdb": "OpenFileGDB", "kml": "LIBKML", "kmz": "LIBKML"}
    if drivers.get(suffix, "GPKG") not in pyogrio.list_drivers():
        pytest.skip("this GDAL lacks the driver")
    if suffix == "parquet":
        features.to_parquet(file)
    else:
        options = {"SPATIAL_INDEX": "NO"} if suffix == "fgb" else {}  # which would sort them
        features.to_file(file, driver=drivers.get(suffix), **options)
    return file


def zipped(folder, file, rename=str):
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for part in sorted(folder.rglob("*")):
            if part.is_file():
                archive.writestr(rename(part.relative_to(folder).as_posix()), part.read_bytes())
    return file


def geojson(folder, *features, **members):
    text = json.dumps({"type": "FeatureCollection", "features": features, **members})
    (folder / "a.geojson").write_text(text)
    return folder / "a.geojson"


def feature(**members):
    return {"type": "Feature", "geometry": {"type": "Point", "coordinates": [1, 2]}, **members}


@pytest.mark.parametrize(
    "suffix", ["shp", "gpkg", "gdb", "geojson", "geojsonl", "kml", "kmz", "fgb", "gml", "parquet"]
)
def test_every_format_under_any_name_and_zipped(tmp_path, suffix):
    assert_whole(write(tmp_path / "in", suffix))
    assert_whole(zipped(tmp_path / "in", tmp_path / "b!.ZIP", "data/{}".format))
    odd = "wow! a;b #1 50% {x} é.zip" + "?|\t" * (sys.platform != "win32")
    folder = (tmp_path / "in").rename(tmp_path / odd)
    for part in list(folder.iterdir()):
        part.rename(folder / f"x!y{part.suffix.upper() if part.suffix != '.dbf' else '.Dbf'}")
    before = sorted(folder.iterdir())
    assert_whole(folder / f"x!y.{suffix.upper()}")
    assert sorted(folder.iterdir()) == before


@pytest.mark.parametrize("rename", [str, str.upper, "a\\b\\{}".format, "../{}".format])
def test_a_shapefile_zipped_in_any_way(tmp_path, rename):
    write(tmp_path / "in", "shp")
    (tmp_path / "in" / "._a.shp").write_text("macOS")
    (tmp_path / "in" / "metadata.json").write_text("{}")
    (tmp_path / "out").mkdir()
    assert_whole(zipped(tmp_path / "in", tmp_path / "out" / "a.zip", rename))
    assert_whole(zipped(tmp_path / "out", tmp_path / "twice.zip"))


def test_layers_in_one_archive(tmp_path):
    write(tmp_path / "in", "shp", stem="zones")
    write(tmp_path / "in", "shp", LINES, stem="roads")
    file = zipped(tmp_path / "in", tmp_path / "city.zip")
    with pytest.raises(gh.GeoHyperstarError, match="several layers: roads, zones"):
        read(file)
    assert_whole(f"{file}|layername=zones")
    assert gh.Network.from_file(file).report["links"] == 2


def test_a_map_names_its_layer_as_qgis_does(tmp_path):
    for suffix, driver in (("gpkg", "GPKG"), ("gdb", "OpenFileGDB")):
        file = tmp_path / f"city.{suffix}"
        LINES.to_file(file, layer="roads", driver=driver)
        LINES.translate(1).to_file(file, layer="rivers", driver=driver)
        assert gh.Network.from_file(f"{file}|layername=rivers").nodes.x.min() == pytest.approx(
            -7.61
        )
        with pytest.raises(gh.GeoHyperstarError, match="Two layers"):
            gh.Network.from_file(f"{file}|layername=rivers", layer="roads")


def test_a_shapefile_without_its_side_files(tmp_path):
    file = write(tmp_path, "shp")
    for suffix in (".cpg", ".shx"):
        file.with_suffix(suffix).unlink()
        assert_whole(file)
    assert not file.with_suffix(".shx").exists()
    file.with_suffix(".prj").unlink()
    with pytest.warns(UserWarning, match=r"no CRS.*taken as WGS 84"):
        assert_whole(file)
    write(tmp_path, "shp").with_suffix(".dbf").unlink()
    with pytest.warns(UserWarning, match=r"no \.dbf"):
        assert len(read(file)) == 2
    write(tmp_path, "shp", POINTS.to_crs(32629)).with_suffix(".prj").unlink()
    with pytest.raises(gh.GeoHyperstarError, match=r"no CRS.*\.prj"):
        read_area(file)


def test_a_guessed_code_page_is_stated(tmp_path):
    POINTS.to_file(tmp_path / "a.shp", encoding="cp1252")
    (tmp_path / "a.cpg").unlink()
    with pytest.warns(UserWarning, match="Windows-1252. If 'São'"):
        assert_whole(tmp_path / "a.shp")


@pytest.mark.parametrize("suffix", [".shp", ".dbf", ".shx"])
def test_a_cut_off_part_of_a_shapefile(tmp_path, suffix):
    part = write(tmp_path, "shp").with_suffix(suffix)
    part.write_bytes(part.read_bytes()[:-8])
    with pytest.raises(gh.GeoHyperstarError, match=r"is cut off\)|1 shapes"):
        read(tmp_path / "a.shp")


@pytest.mark.parametrize("ids", [["01/02/03", "2026-03-10"], ["08:30:00", "007"], [2**62 + 1, 7]])
def test_geojson_ids_stay_as_written(tmp_path, ids):
    for features in (
        [feature(properties={"id": each}) for each in ids],
        [feature(id=each, properties=None) for each in ids],
    ):
        assert list(read(geojson(tmp_path, *features, feature()))["id"][:2]) == ids


def test_no_geojson_feature_is_lost(tmp_path):
    untyped = {"geometry": {"type": "point", "coordinates": [1, 2, 3, 4]}}
    found = read(geojson(tmp_path, feature(type="feature"), untyped, feature(geometry=None)))
    assert list(found.geometry.x.fillna(0)) == [1, 1, 0]
    for file, cause in (
        (lambda: geojson(tmp_path, feature(), None), "item 2 is not"),
        (lambda: geojson(tmp_path, feature(), numberMatched=9), "only the first 1"),
        (lambda: geojson(tmp_path, feature(), exceededTransferLimit=True), "only the first 1"),
    ):
        with pytest.raises(gh.GeoHyperstarError, match=cause):
            read(file())
