"""What GDAL leaves to chance in a Shapefile: missing side files, and parts that do not match."""

import codecs
import struct
from collections.abc import Callable
from pathlib import Path
from typing import Any

_HEADER_BYTES = 100
_NO_CODE_PAGE = (0, 0x57)  # a table's language byte: unset, and "whatever Windows uses here"


def prepare(file: Path) -> None:
    """Raise ValueError unless the parts fit together, and write the index if it is missing."""
    with file.open("rb") as stream:
        header = stream.read(_HEADER_BYTES)
    if len(header) < _HEADER_BYTES or 2 * int.from_bytes(header[24:28]) > file.stat().st_size:
        raise ValueError("its .shp file is cut off")
    index, table = file.with_suffix(".shx"), file.with_suffix(".dbf")
    if not index.exists():
        index.write_bytes(_index(file, header))
    if table.exists():
        rows, header_bytes, row_bytes = struct.unpack("<4xIHH20x", _table_header(table))
        shapes = (index.stat().st_size - _HEADER_BYTES) // 8
        if table.stat().st_size < header_bytes + rows * row_bytes:
            raise ValueError("its .dbf file is cut off")
        if rows != shapes:
            raise ValueError(f"it has {shapes:,} shapes, but its .dbf file has {rows:,} rows")


def names_its_encoding(file: Path) -> bool:
    """Return whether a .cpg file or the table itself says how the text is encoded."""
    table, code_page = file.with_suffix(".dbf"), file.with_suffix(".cpg")
    if not table.exists() or (code_page.exists() and code_page.read_bytes().strip()):
        return True
    return _table_header(table)[29] not in _NO_CODE_PAGE


def recoded(features: Any) -> tuple[Any, str, list[str]]:
    """Decode a table that was read as Latin-1; return it, its encoding, and the texts affected."""
    columns = [name for name, values in features.items() if values.dtype.name in ("object", "str")]
    cells = [*features.columns, *(cell for name in columns for cell in features[name].unique())]
    raw = [cell for cell in cells if isinstance(cell, str) and not cell.isascii()]
    encoding, decode = _decoder([text.encode("latin-1") for text in raw])
    texts = {text: decode(text.encode("latin-1")) for text in raw}
    for name in columns if texts else ():
        features[name] = features[name].map(lambda cell: texts.get(cell, cell))
    return features.rename(columns=texts), encoding, list(texts.values())


def _decoder(texts: list[bytes]) -> tuple[str, Callable[[bytes], str]]:
    def utf_8(text: bytes) -> str:
        # Not final, since a field's width can cut its last letter in two.
        return codecs.utf_8_decode(text, "strict", False)[0]

    try:
        if not "".join(map(utf_8, texts)).isascii():
            return "UTF-8", utf_8
    except UnicodeDecodeError:
        pass
    return "Windows-1252", lambda text: text.decode("cp1252", "replace")


def _table_header(table: Path) -> bytes:
    with table.open("rb") as stream:
        header = stream.read(32)
    if len(header) < 32:
        raise ValueError("its .dbf file is cut off")
    return header


def _index(file: Path, header: bytes) -> bytes:
    """List each record's offset and length, in 16-bit words.

    GDAL does this only under a setting that holds for the whole process.
    """
    records, offset = bytearray(), _HEADER_BYTES // 2
    with file.open("rb") as stream:
        while offset < int.from_bytes(header[24:28]):
            stream.seek(2 * offset)
            length = int.from_bytes(stream.read(8)[4:])
            records += struct.pack(">II", offset, length)
            offset += 4 + length
    return header[:24] + ((_HEADER_BYTES + len(records)) // 2).to_bytes(4) + header[28:] + records
