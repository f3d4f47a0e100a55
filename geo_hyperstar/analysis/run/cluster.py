"""Running a job's tasks on a Dask cluster."""

import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import lru_cache
from typing import Any
from uuid import uuid4

import geo_hyperstar
from geo_hyperstar.analysis.run.job import Job
from geo_hyperstar.errors import GeoHyperstarError, missing_extra, notices

try:
    import distributed
except ImportError as missing:
    raise missing_extra("A cluster", "Dask", "cluster") from missing

_RECOUNT_S = 5


class _Delivery(distributed.WorkerPlugin):
    """Carries a job, and its network, once to each worker: also to one that joins or restarts."""

    def __init__(self, job: Job) -> None:
        self.job, self.version = job, geo_hyperstar.__version__


def _solve(name: str, task: range) -> Any:
    delivery: Any = distributed.get_worker().plugins[name]
    if delivery.version != geo_hyperstar.__version__:
        raise GeoHyperstarError(
            f"A worker has geo-hyperstar {geo_hyperstar.__version__}, not {delivery.version}."
            " Install the same version on every machine."
        )
    return delivery.job.solve(task)


@contextmanager
def on_cluster(job: Job, client: Any) -> Iterator[tuple[Callable[[range], Any], Callable[[], int]]]:
    """Lend a way to submit a task and a way to count the cluster's threads."""
    if not isinstance(client, distributed.Client):
        raise GeoHyperstarError(
            f"client must be a dask.distributed.Client, not a {type(client).__name__}."
        )
    name = f"geo-hyperstar-{uuid4().hex}"

    @lru_cache(maxsize=1)
    def threads_in(period: float) -> int:
        if not (threads := sum(client.nthreads().values())):
            notices.warning("Waiting for a worker. Start one with `dask worker ADDRESS`.")
        return max(int(threads), 1)

    def submit(task: range) -> Any:
        return client.submit(_solve, name, task, key=f"{name}-{task.start}")

    try:
        if client.status != "running":
            raise OSError("the client is closed")
        client.register_plugin(_Delivery(job), name=name)
        yield submit, lambda: threads_in(time.monotonic() // _RECOUNT_S)
    except (OSError, CancelledError, ImportError, distributed.KilledWorker) as error:
        raise GeoHyperstarError(
            f"The Dask cluster failed ({str(error)[:300]}). Check that it is up, and that every"
            " machine has geo-hyperstar. A run with a folder of parts resumes where it stopped."
        ) from error
    finally:
        if client.status == "running":
            with suppress(OSError, ValueError):
                client.unregister_worker_plugin(name)
