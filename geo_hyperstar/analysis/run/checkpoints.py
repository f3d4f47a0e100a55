"""A folder of Parquet parts, from which a stopped run resumes."""

import json
import logging
import os
from collections.abc import Iterator
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pyarrow.parquet
from pyarrow import ArrowException

from geo_hyperstar.errors import GeoHyperstarError
from geo_hyperstar.files import PathLike, atomic_write

_log = logging.getLogger("geo_hyperstar")
_FORMAT = 1
# Parquet readers skip names that start with an underscore or a dot.
_RECORD, _FINISHED = "_run.json", "_SUCCESS"
_SCRATCH = "." + "[0-9a-f]" * 12 + ".*"  # what `atomic_write` leaves if the process is killed


class PartFolder:
    """The parts of one run. Opening it checks that any earlier parts had the same inputs."""

    def __init__(self, path: PathLike, inputs: dict[str, str], count: int) -> None:
        if not isinstance(path, str | os.PathLike):
            raise GeoHyperstarError(f"parts must be a folder's path, not a {type(path).__name__}.")
        self.path, self._count = Path(path).expanduser(), count
        try:
            self.path.mkdir(exist_ok=True)
            if (self.path / _RECORD).exists():
                self._check(inputs)
            else:
                self._begin(inputs)
            for scratch in self.path.glob(_SCRATCH):
                scratch.unlink()
        except OSError as error:
            raise GeoHyperstarError(
                f"Cannot keep parts in {self.path}: {error.strerror}. Name a new folder inside one"
                " that exists."
            ) from error

    def missing(self) -> list[int]:
        """Return the numbers of the parts that are absent or damaged."""
        numbers = [number for number in range(self._count) if not self._is_whole(number)]
        if numbers:
            (self.path / _FINISHED).unlink(missing_ok=True)
        if done := self._count - len(numbers):
            _log.info("Resuming: %d of %d parts are done.", done, self._count)
        return numbers

    def write(self, number: int, table: pd.DataFrame) -> None:
        """Keep one part."""
        with atomic_write(self._file(number)) as scratch:
            table.to_parquet(scratch, index=False)

    def finish(self) -> None:
        """Mark the folder as complete."""
        with atomic_write(self.path / _FINISHED) as scratch:
            scratch.touch()

    def read(self) -> Iterator[pd.DataFrame]:
        """Yield the parts in order."""
        for file in map(self._file, range(self._count)):
            has_geometry = b"geo" in pyarrow.parquet.read_schema(file).metadata
            yield (gpd if has_geometry else pd).read_parquet(file)

    def _file(self, number: int) -> Path:
        return self.path / f"part-{number:07}.parquet"

    def _is_whole(self, number: int) -> bool:
        try:
            pyarrow.parquet.read_metadata(self._file(number))
        except (OSError, ArrowException):
            return False
        return True

    def _begin(self, inputs: dict[str, str]) -> None:
        if any(not file.name.startswith(".") for file in self.path.iterdir()):
            raise GeoHyperstarError(
                f"{self.path} holds other files. Name a new or empty folder for the parts."
            )
        record = {"format": _FORMAT, "parts": self._count, "inputs": inputs}
        with atomic_write(self.path / _RECORD) as scratch:
            scratch.write_text(json.dumps(record, indent=2), encoding="utf-8")

    def _check(self, inputs: dict[str, str]) -> None:
        cure = "Name a new folder, or delete this one to start again."
        try:
            record = json.loads((self.path / _RECORD).read_bytes())
            if record["format"] != _FORMAT:
                raise GeoHyperstarError(f"A later release began the run in {self.path}. Upgrade.")
            earlier = dict(record["inputs"])
        except (ValueError, KeyError, TypeError):
            raise GeoHyperstarError(f"{self.path / _RECORD} is damaged. {cure}") from None
        if changed := [name for name in inputs if earlier.get(name) != inputs[name]]:
            what = "analysis" if "analysis" in changed else "; ".join(changed)
            raise GeoHyperstarError(
                f"Cannot resume the run in {self.path}: it had other inputs ({what}). {cure}"
            )
