"""What the user says about a line layer."""

from collections.abc import Mapping
from typing import Any, NamedTuple

TOLERANCE_M = 0.5


class LayerOptions(NamedTuple):
    """The options of `Network.from_lines`, and the layer to read from a file."""

    class_column: str | None = None
    speed_column: str | None = None
    speed_unit: str = "kph"
    direction_column: str | None = None
    direction_codes: Mapping[Any, str] | None = None
    name_column: str | None = None
    id_column: str | None = None
    tolerance_m: float = TOLERANCE_M
    crs: Any = None
    layer: str | None = None
    class_codes: Mapping[Any, str] | None = None

    def given(self) -> list[str]:
        """Return the names of the options that are not at their defaults."""
        defaults = self._field_defaults
        return [name for name, value in self._asdict().items() if value != defaults[name]]
