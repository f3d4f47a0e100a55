"""Writing one layer of a GeoPackage."""

from pathlib import Path

import pandas as pd
import pyogrio

from geo_hyperstar.errors import GeoHyperstarError


def write_layer(
    table: pd.DataFrame,
    path: Path,
    name: str,
    geometry_type: str | None = None,
    metadata: dict[str, str] | None = None,
) -> None:
    """Add a layer to a file, which is made if need be."""
    try:
        pyogrio.write_dataframe(
            table,
            path,
            name,
            "GPKG",
            geometry_type=geometry_type,
            layer_metadata=metadata,
            VERSION="1.2",  # opens without a warning in older QGIS
        )
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
        raise GeoHyperstarError(f"Cannot write the GeoPackage: {error}") from error
