"""A folder of Parquet parts, from which a stopped run resumes."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Self
from zoneinfo import ZoneInfo

import filelock
import geopandas as gpd
import pandas as pd
import pyarrow.parquet
from pyarrow import ArrowException

from geo_hyperstar.analysis.results import write_parquet
from geo_hyperstar.errors import GeoHyperstarError, notices
from geo_hyperstar.files import PathLike, atomic_write, expanded, system_reason

_FORMAT = 1
# Parquet readers skip names that start with an underscore or a dot.
_RECORD, _FINISHED, _LOCK = "_run.json", "_SUCCESS", ".lock"
_START_AGAIN = "Name a new folder, or delete this one to start again."
_SCRATCH = "." + "[0-9a-f]" * 12 + ".*"  # what `atomic_write` leaves if the process is killed


class PartFolder:
    """The parts of one run. A `with` block keeps any other run out of the folder."""

    def __init__(self, path: PathLike) -> None:
        if not isinstance(path, str | os.PathLike):
            raise GeoHyperstarError(f"parts must be a folder's path, not a {type(path).__name__}.")
        self.path, self._count = expanded(path), 0
        # The system's own lock ends with the process, so a killed run leaves none behind.
        self._lock = filelock.FileLock(self.path / _LOCK, timeout=0)

    def __enter__(self) -> Self:
        with self._explaining():
            self.path.mkdir(exist_ok=True)
            try:
                self._lock.acquire()
            except filelock.Timeout:
                raise GeoHyperstarError(
                    f"Another run is using {self.path}. Wait for it to end, or name another folder."
                ) from None
            except NotImplementedError:
                notices.warning(f"{self.path} cannot be locked. Start no other run in it.")
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(OSError):  # Windows refuses, and there the lock removes its own file
            (self.path / _LOCK).unlink()
        self._lock.release()

    def changed(self, inputs: dict[str, str]) -> list[str]:
        """Return the inputs that differ from those of the run in the folder, if it holds one."""
        with self._explaining():
            if not (self.path / _RECORD).exists():
                return []
            content = (self.path / _RECORD).read_bytes()
        try:
            record = json.loads(content)
            if record["format"] != _FORMAT:
                raise GeoHyperstarError(f"A later release began the run in {self.path}. Upgrade.")
            earlier = dict(record["inputs"])
        except (ValueError, KeyError, TypeError):
            raise GeoHyperstarError(f"{self.path / _RECORD} is damaged. {_START_AGAIN}") from None
        return [name for name in inputs | earlier if earlier.get(name) != inputs.get(name)]

    def begin(self, inputs: dict[str, str], count: int) -> None:
        """Start a run of `count` parts, or resume one that had the same inputs."""
        if changed := self.changed(inputs):
            what = "analysis" if "analysis" in changed else "; ".join(changed)
            raise GeoHyperstarError(
                f"Cannot resume the run in {self.path}: it had other inputs ({what})."
                f" {_START_AGAIN}"
            )
        self._count = count
        with self._explaining():
            if not (self.path / _RECORD).exists():
                self._record(inputs)
            for scratch in self.path.glob(_SCRATCH):
                scratch.unlink()

    def missing(self) -> list[int]:
        """Return the numbers of the parts that are absent or damaged."""
        numbers = [number for number in range(self._count) if not self._is_whole(number)]
        if numbers:
            (self.path / _FINISHED).unlink(missing_ok=True)
        if done := self._count - len(numbers):
            notices.info("Resuming: %d of %d parts are done.", done, self._count)
        return numbers

    def write(self, number: int, table: pd.DataFrame) -> None:
        """Keep one part."""
        with atomic_write(self._file(number)) as scratch:
            write_parquet(table, scratch)

    def finish(self) -> None:
        """Mark the folder as complete."""
        with atomic_write(self.path / _FINISHED) as scratch:
            scratch.touch()

    def read(self) -> Iterator[pd.DataFrame]:
        """Yield the parts in order."""
        for file in map(self._file, range(self._count)):
            with file.open("rb") as stream:  # Arrow would read meaning into a path such as a=1/
                has_geometry = b"geo" in pyarrow.parquet.read_schema(stream).metadata
                table = (gpd if has_geometry else pd).read_parquet(stream)
            yield with_zoneinfo(table)

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise GeoHyperstarError(
                f"Cannot keep parts in {self.path}: {system_reason(error)}. Name a new folder"
                " inside one that exists and can be written."
            ) from error

    def _file(self, number: int) -> Path:
        return self.path / f"part-{number:07}.parquet"

    def _is_whole(self, number: int) -> bool:
        try:
            with self._file(number).open("rb") as stream:
                pyarrow.parquet.read_metadata(stream)
        except (OSError, ArrowException):
            return False
        return True

    def _record(self, inputs: dict[str, str]) -> None:
        if any(not file.name.startswith(".") for file in self.path.iterdir()):
            raise GeoHyperstarError(
                f"{self.path} holds other files. Name a new or empty folder for the parts."
            )
        record = {"format": _FORMAT, "parts": self._count, "inputs": inputs}
        with atomic_write(self.path / _RECORD) as scratch:
            scratch.write_text(json.dumps(record, indent=2), encoding="utf-8")


def with_zoneinfo(table: pd.DataFrame) -> pd.DataFrame:
    """Give times the kind of zone that they were written with. pandas 2 reads it as pytz's."""
    for name, kind in table.dtypes.items():
        if isinstance(kind, pd.DatetimeTZDtype):
            table[name] = table[name].dt.tz_convert(ZoneInfo(str(kind.tz)))
    return table
