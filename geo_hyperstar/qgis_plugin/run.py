"""One run of an algorithm: its values, and the layers that pass to and from the program."""

from __future__ import annotations

import json
import sqlite3
from contextlib import closing
from pathlib import Path
from typing import Any

from qgis.core import (
    Qgis,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsFeature,
    QgsFeatureRequest,
    QgsField,
    QgsFields,
    QgsProcessingException,
    QgsProcessingFeatureSource,
    QgsVectorFileWriter,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt import QtCore

from .program import CancelledError
from .styles import Style, style_on_loading

DEGREES = QgsCoordinateReferenceSystem("EPSG:4326")

_TYPES = QtCore.QMetaType.Type if Qgis.QGIS_VERSION_INT >= 33800 else None
_TEXT = _TYPES.QString if _TYPES else QtCore.QVariant.String
_WHOLE = _TYPES.LongLong if _TYPES else QtCore.QVariant.LongLong
_NESTED = (
    (_TYPES.QVariantMap, _TYPES.QVariantList, _TYPES.QStringList)
    if _TYPES
    else (QtCore.QVariant.Map, QtCore.QVariant.List, QtCore.QVariant.StringList)
)


class Run:
    """What `processAlgorithm` was given, and a scratch folder."""

    def __init__(
        self, algorithm: Any, parameters: dict[str, Any], context: Any, feedback: Any, folder: Path
    ) -> None:
        self.algorithm, self.parameters, self.context = algorithm, parameters, context
        self.feedback, self.folder = feedback, folder
        self.result_file = folder / "result.gpkg"
        self.report = ""  # what the program printed

    def get(self, kind: str, name: str, *more: Any) -> Any:
        """Return a parameter's value through `parameterAs<kind>`."""
        read = getattr(self.algorithm, f"parameterAs{kind}")
        return read(self.parameters, name, self.context, *more)

    def option(self, flag: str, name: str) -> list[str]:
        """Return a text parameter as an option of the program, or nothing if it is empty."""
        value = self.get("String", name)
        return [f"{flag}={value}"] if value.strip() else []

    def place(self, name: str) -> str:
        """Return a point as LAT,LON. One with no CRS of its own is in the project's."""
        crs, point = self.get("PointCrs", name), self.get("Point", name)
        try:
            transform = QgsCoordinateTransform(crs, DEGREES, self.context.transformContext())
            point = transform.transform(point)
        except QgsCsException:
            raise QgsProcessingException(
                f"The {name.lower()} is no place in {crs.authid()}. Pick it on the canvas."
            ) from None
        return f"{point.y():.9f},{point.x():.9f}"

    def source(self, name: str) -> Any:
        """Return an input layer, or None if it was left empty."""
        source = self.get("Source", name)
        if source is None and self.parameters.get(name):
            raise QgsProcessingException(self.algorithm.invalidSourceError(self.parameters, name))
        return source

    def export_places(self, name: str) -> Path:
        """Write points or zones with an `id`: the chosen field, else `id`, else the feature's."""
        has_id = self.source(name).fields().lookupField("id") >= 0
        field = self.get("String", f"{name}_ID") or ("id" if has_id else None)
        return self.export(name, {"id": field})

    def export(self, name: str, columns: dict[str, str | None]) -> Path:
        """Write an input layer in degrees. Each column comes from a field, or the feature's id.

        Going through QGIS brings selections, filters, unsaved edits and every kind of source.
        """
        source, path = self.source(name), self.folder / f"{name.lower()}.gpkg"
        if not source.sourceCrs().isValid():
            raise QgsProcessingException(
                f"The layer {source.sourceName()} has no CRS. Set it in the layer's properties."
            )
        fields = QgsFields()
        for column, field in columns.items():
            if field is not None and source.fields().lookupField(field) < 0:
                raise QgsProcessingException(f"{source.sourceName()} has no field {field}.")
            kind = _WHOLE if field is None else source.fields().field(field).type()
            fields.append(QgsField(column, _TEXT if kind in _NESTED else kind))
        options, transforms = (
            QgsVectorFileWriter.SaveVectorOptions(),
            self.context.transformContext(),
        )
        options.driverName, options.fileEncoding = "GPKG", "UTF-8"
        options.layerOptions = [
            "FID=row_in_export",
            "GEOMETRY_NAME=exported_shape",
            "SPATIAL_INDEX=NO",
        ]
        any_shape = QgsWkbTypes.Type.Unknown  # a layer may mix single and multi-part features
        writer = QgsVectorFileWriter.create(
            str(path), fields, any_shape, DEGREES, transforms, options
        )
        request = QgsFeatureRequest().setDestinationCrs(DEGREES, transforms)
        unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
        for feature in source.getFeatures(request, unchecked):
            values = [feature.id() if each is None else feature[each] for each in columns.values()]
            self._add(writer, fields, feature, list(map(_flat, values)))
        del writer  # closes the file
        return path

    def rows(self, query: str) -> list[Any]:
        """Return the answer to a query on the program's GeoPackage."""
        with closing(sqlite3.connect(str(self.result_file))) as database:
            return database.execute(query).fetchall()

    def deliver(self, name: str, table: str, style: Style) -> dict[str, str]:
        """Copy a layer of the program's GeoPackage to an output, if that output is wanted."""
        layer = QgsVectorLayer(f"{self.result_file}|layername={table}", table, "ogr")
        fields, times = QgsFields(), {}
        for field in list(layer.fields())[1:]:  # the first is the GeoPackage's own row number
            if field.typeName() == "DateTime":
                # As text, since QGIS would move the times to this machine's zone.
                times[field.name()] = dict(self.rows(f'SELECT fid, "{field.name()}" FROM {table}'))
            fields.append(QgsField(field.name(), _TEXT) if field.name() in times else field)
        sink, destination = self.get("Sink", name, fields, layer.wkbType(), DEGREES)
        if sink is None:
            return {}
        columns = fields.names()
        for feature in layer.getFeatures():
            row = [
                times[each][feature.id()] if each in times else feature[each] for each in columns
            ]
            self._add(sink, fields, feature, row)
        style_on_loading(self.context, destination, style, self.report)
        return {name: destination}

    def _add(self, sink: Any, fields: Any, feature: Any, values: list[Any]) -> None:
        if self.feedback.isCanceled():
            raise CancelledError
        copy = QgsFeature(fields)
        copy.setGeometry(feature.geometry())
        copy.setAttributes(values)
        if not sink.addFeature(copy):
            raise QgsProcessingException(f"Cannot write a feature: {sink.lastError()}")


def _flat(value: Any) -> Any:
    """Return a list or map, such as Overture's rules, as JSON. Within it, NULL becomes null."""
    return json.dumps(value, default=lambda _: None) if isinstance(value, (list, dict)) else value
