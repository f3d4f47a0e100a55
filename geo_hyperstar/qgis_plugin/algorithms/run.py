"""One run of an algorithm: its values, and the layers that pass to and from the program."""

from __future__ import annotations

import csv
import json
import sqlite3
from contextlib import closing
from pathlib import Path
from typing import Any

from qgis.core import (
    NULL,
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
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime

from ..fields import DEGREES, NESTED, TEXT, TIMES, WHOLE
from ..program import CancelledError, run_program
from ..styles import Style, style_on_loading

_UNCHECKED = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks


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

    def repeated_option(self, flag: str, name: str) -> list[str]:
        """Return an option for each part of a text parameter, between commas."""
        parts = map(str.strip, self.get("String", name).split(","))
        return [f"{flag}={part}" for part in parts if part]

    def call(self, *arguments: str) -> str:
        """Run the program, and log and return what it printed."""
        printed = run_program(list(arguments), self.feedback)
        self.feedback.pushConsoleInfo(printed)
        return printed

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

    def own_field(self, name: str, field: str) -> str | None:
        """Return a field as a layer spells it, or None if it has none such."""
        fields = self.source(name).fields()
        return fields.at(index).name() if (index := fields.lookupField(field)) >= 0 else None

    def has_table(self, name: str) -> bool:
        """Return whether a table is given, as a layer or as a file."""
        has_layer, has_file = self.source(name) is not None, bool(self.get("File", f"{name}_FILE"))
        if has_layer and has_file:
            raise QgsProcessingException(
                f"Give the {name.lower()} as a table or as a file: one, not both."
            )
        return has_layer or has_file

    def table(self, name: str, *, without: str = "", with_lines: bool = False) -> str | None:
        """Return a table's file, if it is given. A layer's rows are written to one."""
        if not self.has_table(name):
            return None
        if (source := self.source(name)) is None:
            return str(Path(self.get("File", f"{name}_FILE")).absolute())
        shape = QgsWkbTypes.geometryType(source.wkbType())
        if with_lines and shape == QgsWkbTypes.GeometryType.LineGeometry:
            return str(self.export_whole(name))
        path = self.folder / f"{name.lower()}.csv"
        columns = [column for column in source.fields().names() if column != without]
        request = QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry)
        with path.open("w", encoding="utf-8", newline="") as file:
            writer = csv.writer(file)
            writer.writerow(columns)
            for feature in source.getFeatures(request, _UNCHECKED):
                if self.feedback.isCanceled():
                    raise CancelledError
                writer.writerow([_flat(feature[column]) for column in columns])
        return str(path)

    def export_whole(self, name: str) -> Path:
        """Write an input layer with every field."""
        return self.export(name, {field: field for field in self.source(name).fields().names()})

    def export_places(self, name: str, *amounts: str | None) -> Path:
        """Write points or zones with any `name`, and the fields of some amounts.

        Their `id` is the chosen field, else `id`, else the feature's.
        """
        columns = {"id": self.get("String", f"{name}_ID") or self.own_field(name, "id")}
        for field in filter(None, [self.own_field(name, "name"), *amounts]):
            columns.setdefault(field.lower(), self.own_field(name, field) or field)
        return self.export(name, columns)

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
            kind = WHOLE if field is None else source.fields().field(field).type()
            fields.append(QgsField(column, TEXT if kind in (*NESTED, *TIMES) else kind))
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
        for feature in source.getFeatures(request, _UNCHECKED):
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
            fields.append(QgsField(field.name(), TEXT) if field.name() in times else field)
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
    """Return a list or map, such as Overture's rules, as JSON, a time as text, and NULL as None."""
    if isinstance(value, (list, dict)):
        return json.dumps(value, default=lambda _: None)
    if isinstance(value, (QDateTime, QDate, QTime)):
        # GDAL would move a time from this machine's zone to UTC.
        return value.toString(Qt.DateFormat.ISODate)
    return None if value == NULL else value
