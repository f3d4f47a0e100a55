"""The scratch layers that show the clicked trip."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsFeature, QgsField, QgsGeometry, QgsPointXY, QgsProject, QgsVectorLayer

from .. import trip_styles
from ..fields import FLAG, REAL, TEXT, WHOLE
from ..styles import describe

# By the server's name for a table, from the top down: its layer's name, shape and style.
TABLES = {
    "decisions": ("Forks", "Point", trip_styles.decisions),
    "links": ("Hyperpath", "LineString", trip_styles.links),
    "fastest_links": ("Fastest route", "LineString", trip_styles.fastest),
    "fallbacks": ("Fallbacks", "LineString", trip_styles.fallbacks),
}
_GROUP = "Clicked trip"
_MARK = "geo_hyperstar/table"  # finds our layers again, also in a project that was reopened


def show_trip(answer: dict[str, Any], report: str) -> None:
    """Refill the layers, which keep any style or switch that the user has changed."""
    layers = _own_layers()
    for table in TABLES:
        layer = layers[table] if table in layers else _new_layer(table)
        _refill(layer, answer[table]["features"])
        describe(layer, report)


def clear_trip() -> None:
    """Empty the layers."""
    for layer in _own_layers().values():
        layer.dataProvider().truncate()
        describe(layer, "")
        layer.triggerRepaint()


def _own_layers() -> dict[str, Any]:
    """One that was made permanent is the user's now, and a duplicate is left alone too."""
    return {
        layer.customProperty(_MARK): layer
        for layer in QgsProject.instance().mapLayers().values()
        if layer.providerType() == "memory" and layer.customProperty(f"{_MARK}_of") == layer.id()
    }


def _new_layer(table: str) -> Any:
    name, shape, style = TABLES[table]
    layer, project = QgsVectorLayer(f"{shape}?crs=EPSG:4326", name, "memory"), QgsProject.instance()
    layer.setCustomProperty(_MARK, table)
    layer.setCustomProperty(f"{_MARK}_of", layer.id())
    layer.setCustomProperty("skipMemoryLayersCheck", 1)  # no warning on closing the project
    layer.setReadOnly(True)
    style(layer)
    root = project.layerTreeRoot()
    if (group := root.findGroup(_GROUP)) is None:
        group = root.insertGroup(0, _GROUP)
    project.addMapLayer(layer, False)
    group.insertLayer(min(list(TABLES).index(table), len(group.children())), layer)
    group.setExpanded(True)
    return layer


def _refill(layer: Any, features: list[dict[str, Any]]) -> None:
    rows, store = [each["properties"] for each in features], layer.dataProvider()
    store.truncate()
    if rows:
        store.deleteAttributes(store.attributeIndexes())
        store.addAttributes(
            [QgsField(name, _kind([row[name] for row in rows])) for name in rows[0]]
        )
        layer.updateFields()
    store.addFeatures([_feature(store.fields(), each) for each in features])
    layer.updateExtents()
    layer.triggerRepaint()


def _kind(values: list[Any]) -> Any:
    kinds = {type(value) for value in values if value is not None}
    if kinds == {bool}:
        return FLAG
    if kinds == {int}:
        return WHOLE
    return REAL if kinds and kinds <= {int, float} else TEXT


def _feature(fields: Any, source: dict[str, Any]) -> Any:
    feature, values = QgsFeature(fields), source["properties"].values()
    # A list of link ids is written as in a GeoPackage.
    feature.setAttributes([" ".join(map(str, x)) if isinstance(x, list) else x for x in values])
    if shape := source["geometry"]:
        if shape["type"] == "Point":
            feature.setGeometry(QgsGeometry.fromPointXY(QgsPointXY(*shape["coordinates"])))
        else:
            points = [QgsPointXY(*each) for each in shape["coordinates"]]
            feature.setGeometry(QgsGeometry.fromPolylineXY(points))
    return feature
