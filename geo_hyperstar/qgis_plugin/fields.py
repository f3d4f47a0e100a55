"""The types of a layer's fields, which QGIS 3.38 renamed, and the CRS of every result."""

from qgis.core import Qgis, QgsCoordinateReferenceSystem
from qgis.PyQt import QtCore

DEGREES = QgsCoordinateReferenceSystem("EPSG:4326")

if Qgis.QGIS_VERSION_INT >= 33800:
    _TYPES, _PREFIX = QtCore.QMetaType.Type, "Q"
    NESTED = _TYPES.QVariantMap, _TYPES.QVariantList, _TYPES.QStringList
else:
    _TYPES, _PREFIX = QtCore.QVariant, ""
    NESTED = _TYPES.Map, _TYPES.List, _TYPES.StringList
TEXT, *TIMES = (getattr(_TYPES, _PREFIX + name) for name in ("String", "DateTime", "Date", "Time"))
WHOLE, REAL, FLAG = _TYPES.LongLong, _TYPES.Double, _TYPES.Bool
