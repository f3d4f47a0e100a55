"""Threads for the work, in separate lanes, so that a long request never holds up a quick one."""

import asyncio
import logging
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from threading import Event
from typing import Any, Literal

from fastapi import Request, Response

from geo_hyperstar.errors import notices
from geo_hyperstar.server.replies import RefusalError, json_response

Lane = Literal["trips", "short", "long"]

# A lane's threads, and how many requests it holds at once, running or waiting.
_SIZES: dict[Lane, tuple[int, int]] = {"trips": (3, 128), "short": (2, 32), "long": (1, 8)}

_is_unwanted: ContextVar[Callable[[], bool]] = ContextVar("is_unwanted", default=lambda: False)
_heard: ContextVar[list[str] | None] = ContextVar("heard", default=None)


class Lanes:
    """Runs requests' work off the event loop."""

    def __init__(self) -> None:
        self._pools = {lane: ThreadPoolExecutor(size[0], lane) for lane, size in _SIZES.items()}
        self._held = dict.fromkeys(_SIZES, 0)
        self._stopping = Event()

    async def answer(self, request: Request, lane: Lane, work: Callable[[], Any]) -> Response:
        """Return what some work returns: a response, or plain values to send as JSON.

        Work whose client has gone is not begun, and stops at its next `give_up_if_unwanted`.
        """
        if self._held[lane] >= _SIZES[lane][1]:
            raise RefusalError("Busy", "Too many such requests are waiting. Try again.", 429)
        gone = Event()

        def run() -> Response:
            _is_unwanted.set(lambda: gone.is_set() or self._stopping.is_set())
            give_up_if_unwanted()
            with collected_notices():
                content = work()
            return content if isinstance(content, Response) else json_response(content)

        async def watch_client() -> None:
            while (await request.receive())["type"] != "http.disconnect":
                pass
            gone.set()

        watcher = asyncio.create_task(watch_client())
        self._held[lane] += 1
        try:
            return await asyncio.wrap_future(self._pools[lane].submit(copy_context().run, run))
        finally:
            self._held[lane] -= 1
            watcher.cancel()

    def stop(self) -> None:
        """Have all work give up as soon as it can."""
        self._stopping.set()

    def close(self) -> None:
        """Stop, and wait for the threads."""
        self.stop()
        for pool in self._pools.values():
            pool.shutdown()


def give_up_if_unwanted() -> None:
    """End this thread's work if its client has gone, or the server is stopping."""
    if _is_unwanted.get()():
        raise RefusalError("Stopping", "The server is stopping.", 503)


@contextmanager
def collected_notices() -> Iterator[list[str]]:
    """Gather this thread's warnings, which are for the client and not for the terminal."""
    heard: list[str] = []
    token = _heard.set(heard)
    try:
        yield heard
    finally:
        _heard.reset(token)


def _divert(record: logging.LogRecord) -> bool:
    if (heard := _heard.get()) is None or record.levelno < logging.WARNING:
        return True
    heard.append(record.getMessage())
    return False


notices.addFilter(_divert)
