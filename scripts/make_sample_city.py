"""Derive the bundled city from the Coquimbo model that the AequilibraE package ships.

pip download --no-deps aequilibrae==1.7.2
python scripts/make_sample_city.py aequilibrae-1.7.2-*.whl
"""

import io
import sqlite3
import struct
import sys
import zipfile
from pathlib import Path

import numpy as np

TARGET = Path(__file__).parents[1] / "geo_hyperstar" / "network" / "data" / "coquimbo.npz"
QUERY = """
    SELECT a.osm_id, b.osm_id, links.osm_id, direction, link_type, coalesce(name, ''),
           coalesce(speed_ab, 0), coalesce(speed_ba, speed_ab, 0), links.geometry
    FROM links JOIN nodes a ON a.node_id = a_node JOIN nodes b ON b.node_id = b_node
    WHERE link_type != 'centroid_connector'
    ORDER BY links.osm_id, link_id
"""


def read_links(wheel: str) -> list[tuple]:
    """Return the model's road links, leaving out its zone connectors."""
    with zipfile.ZipFile(wheel) as package:
        model = package.read("aequilibrae/reference_files/coquimbo.zip")
    with zipfile.ZipFile(io.BytesIO(model)) as project:
        database = sqlite3.connect(":memory:")
        database.deserialize(project.read("project_database.sqlite"))
    return database.execute(QUERY).fetchall()


def line_points(blob: bytes) -> np.ndarray:
    """Return the points of a little-endian SpatiaLite LineString."""
    kind, count = struct.unpack_from("<ii", blob, 39)
    if blob[1] != 1 or kind != 2:
        raise ValueError("not a plain little-endian LineString")
    return np.frombuffer(blob, "<f8", 2 * count, 47).reshape(-1, 2)


def main(wheel: str) -> None:
    """Write the compact file."""
    tail, head, way, direction, highway, name, forward, backward, blobs = zip(
        *read_links(wheel), strict=True
    )
    lines = [line_points(blob) for blob in blobs]
    points = np.rint(np.concatenate(lines) * 1e7).astype(np.int64)
    np.savez_compressed(
        TARGET,
        tail=np.array(tail, np.int64),
        head=np.array(head, np.int64),
        osmid=np.array(way, np.int64),
        oneway=np.array(direction) == 1,
        highway=np.char.encode(highway, "utf-8"),
        name=np.char.encode(name, "utf-8"),
        maxspeed=np.array([forward, backward], np.uint8).T,
        sizes=np.array([len(line) for line in lines], np.int32),
        # Each point is given from the one before, which compresses well.
        steps_e7=np.diff(points, axis=0, prepend=0).astype(np.int32),
    )
    print(f"Wrote {TARGET}: {len(lines):,} streets, {TARGET.stat().st_size:,} bytes")


if __name__ == "__main__":
    main(sys.argv[1])
