"""Running a job: on this machine's threads or on a cluster, in memory or through a folder."""

import os
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, closing, contextmanager
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd
import shapely

from geo_hyperstar.analysis.memory import require_memory
from geo_hyperstar.analysis.run.checkpoints import PartFolder
from geo_hyperstar.analysis.run.job import Job
from geo_hyperstar.analysis.run.progress import Progress
from geo_hyperstar.errors import GeoHyperstarError, notices, whole_number
from geo_hyperstar.files import PathLike

_MOST_THREADS = 1024
_TASKS_AHEAD = 4  # for each thread: enough to keep it busy, and few enough to keep memory flat

# A way to start a task and get its future, and a way to count the threads at work.
Workers = tuple[Callable[[range], Any], Callable[[], int]]


@dataclass(frozen=True)
class Runner:
    """The options that every analysis shares."""

    threads: int | None = None
    client: Any = None
    progress: bool = True
    parts: PathLike | None = None

    def __post_init__(self) -> None:
        if self.threads is not None:
            whole_number(self.threads, "threads", 1, _MOST_THREADS)
            if self.client is not None:
                raise GeoHyperstarError(
                    "Give threads or a cluster, not both: Dask's workers set their own threads."
                )

    def collect(self, job: Job) -> pd.DataFrame:
        """Return a job's whole result."""
        require_memory(job.least_bytes(), "The result", job.way_out)
        try:
            job.prepare()
            if self.parts is not None:
                with PartFolder(self.parts) as folder:
                    job = self._fill(job, folder)
                    return job.result(_within_memory(job, folder.read()))
            job = job.unstored()
            with closing(self._tables(job, job.parts())) as tables:
                return job.result(_within_memory(job, tables))
        except MemoryError:
            raise GeoHyperstarError(f"The run ran out of memory. {job.way_out}") from None

    def stream(self, job: Job) -> Path:
        """Write a job's parts, keeping none in memory, and return their folder."""
        if self.parts is None:
            raise GeoHyperstarError("Name the folder to stream to, with parts=.")
        job.prepare()
        with PartFolder(self.parts) as folder:
            self._fill(job, folder)
        return folder.path

    def _fill(self, job: Job, folder: PartFolder) -> Job:
        """Write the missing parts, and return the job that they are of."""
        job = _as_begun(job, folder)
        parts = job.parts()
        folder.begin(job.inputs(), len(parts))
        missing = folder.missing()
        with closing(self._tables(job, [parts[number] for number in missing])) as tables:
            for number, table in zip(missing, tables, strict=True):
                if number == 0:  # readers take a folder's attrs from its first file
                    table.attrs = job.attrs() | table.attrs
                folder.write(number, table)
        folder.finish()
        return job

    def _tables(self, job: Job, parts: list[range]) -> Generator[pd.DataFrame, None, None]:
        tasks = [task for part in parts for task in job.tasks(part)]
        done = job.item_count - sum(map(len, parts))
        with (
            closing(Progress(job.title, job.item_count, done, shown=self.progress)) as progress,
            closing(self._answers(job, tasks, progress)) as answers,
        ):
            for part in parts:
                yield job.table(part, islice(answers, len(job.tasks(part))))

    def _answers(
        self, job: Job, tasks: list[range], progress: Progress
    ) -> Generator[Any, None, None]:
        """Yield the tasks' answers in order, with a bounded number under way."""
        waiting = deque(tasks)
        if self.client is None:
            # Any compiling happens in this thread, where Ctrl-C can stop it.
            first = job.solve(waiting[0])
            progress.advance(len(waiting.popleft()))
            yield first
        started: deque[tuple[range, Any]] = deque()
        with self._workers(job) as (submit, count_threads):
            try:
                while waiting or started:
                    while waiting and len(started) < _TASKS_AHEAD * count_threads():
                        started.append((waiting[0], submit(waiting.popleft())))
                    answer = started[0][1].result()
                    progress.advance(len(started.popleft()[0]))
                    yield answer
            finally:
                for _, future in started:
                    future.cancel()

    def _workers(self, job: Job) -> AbstractContextManager[Workers]:
        if self.client is None:
            return _on_threads(job, self.threads or _cores())
        from geo_hyperstar.analysis.run.cluster import on_cluster

        return on_cluster(job, self.client)


def _as_begun(job: Job, folder: PartFolder) -> Job:
    """Return the job in the form that the run in a folder has, if release 1.0.0 began it."""
    if not folder.changed(job.inputs()):
        return job
    released = job.released()
    for columns in (job, released):
        for earlier in (columns, columns.numbered()):
            if not folder.changed(earlier.inputs()):
                if columns is not job:
                    notices.warning("This run began before there were typical times, and has none.")
                if earlier is not columns:
                    notices.warning("This run began with row numbers as its ids, and keeps them.")
                return earlier
    # The refusal then names only what the user changed.
    return min((job, released), key=lambda each: len(folder.changed(each.inputs())))


def _within_memory(job: Job, tables: Iterator[pd.DataFrame]) -> Iterator[pd.DataFrame]:
    """Pass the parts on, unless those so far show that the rest cannot fit."""
    held, count = 0, len(job.parts())
    for done, table in enumerate(tables, 1):
        if job.keeps_rows and not job.least_bytes() and done < count:
            held += table.memory_usage(deep=True).sum()
            if "geometry" in table:  # pandas sees only the pointers to these
                held += 24 * shapely.get_num_coordinates(table["geometry"].to_numpy()).sum()
            require_memory(held / done * (count - done), "The rest of the result", job.way_out)
        yield table


@contextmanager
def _on_threads(job: Job, threads: int) -> Iterator[Workers]:
    with ThreadPoolExecutor(threads, "geo_hyperstar") as pool:
        yield (lambda task: pool.submit(job.solve, task)), lambda: threads


def _cores() -> int:
    usable = getattr(os, "sched_getaffinity", None)
    return len(usable(0)) if usable else os.cpu_count() or 1
