"""Refusing work that the memory cannot hold, before the system kills the process for it."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from geo_hyperstar.errors import GeoHyperstarError

_NEGLIGIBLE_BYTES = 50e6
_PROCESS_GROUPS, _GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
# By version of Linux's control groups: the folder, the limit, and the usage that cannot be dropped.
_GROUP_FILES = {
    "": ("", "memory.max", ("anon", "shmem")),
    "memory": ("memory", "memory.limit_in_bytes", ("total_rss", "total_shmem")),
}


def require_memory(needed_bytes: float, what: str, way_out: str) -> None:
    """Refuse `what` if it needs more memory than this process can get."""
    if needed_bytes > _NEGLIGIBLE_BYTES and needed_bytes > (free := free_bytes()):
        raise GeoHyperstarError(
            f"{what} needs about {needed_bytes / 1e9:,.1f} GB of memory, and"
            f" {max(free, 0) / 1e9:,.1f} GB is free. {way_out}"
        )


def free_bytes() -> int:
    """Return the least of what the machine, the process's limits and its container leave."""
    import psutil

    with warnings.catch_warnings(action="ignore"):  # of statistics that a container hides
        machine = psutil.virtual_memory().available + psutil.swap_memory().free
    limits = [machine, *_left_in_groups()]
    if sys.platform == "linux":
        import resource

        usage = psutil.Process().memory_info()
        for kind, used in ((resource.RLIMIT_AS, usage.vms), (resource.RLIMIT_DATA, usage.data)):
            if (most := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                limits.append(most - used)
    return int(min(limits))


def _left_in_groups() -> Iterator[int]:
    """Yield what is left in the process's control group, and in each one above it."""
    try:
        groups = [line.split(":", 2) for line in _PROCESS_GROUPS.read_text().splitlines()]
    except OSError:
        return
    for _, controller, name in groups:
        if controller in _GROUP_FILES:
            top, limit, held = _GROUP_FILES[controller]
            own = Path(name.lstrip("/"))
            for folder in (_GROUPS / top / group for group in (own, *own.parents)):
                with suppress(OSError, ValueError):  # no such group in here, or a limit of "max"
                    words = (folder / "memory.stat").read_text().split()
                    usage = dict(zip(words[::2], map(int, words[1::2]), strict=True))
                    yield int((folder / limit).read_text()) - sum(usage.get(key, 0) for key in held)
