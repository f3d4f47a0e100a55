"""Showing how far a run has got."""

import sys
import time
from importlib import import_module
from typing import Any

from geo_hyperstar.errors import notices

_QUIET_S = 1.0  # a shorter run draws nothing
_REDRAW_S = 0.25
_LOGGED_PERCENT = 5


class Progress:
    """A bar on a terminal or in a notebook. Anywhere else, log lines such as "Progress: 40%"."""

    def __init__(self, title: str, total: int, done: int, *, shown: bool) -> None:
        self._title, self._total, self._done, self._shown = title, total, done, shown
        self._on_terminal = sys.stderr is not None and sys.stderr.isatty()
        self._due_s, self._logged = time.monotonic() + _QUIET_S, -1
        self._bar: Any = None
        self._cell: Any = None
        self.advance(0)

    def advance(self, count: int) -> None:
        """Count some more items as done."""
        self._done += count
        if not self._shown:
            return
        percent = 100 * self._done // max(self._total, 1) // _LOGGED_PERCENT * _LOGGED_PERCENT
        if not self._on_terminal and percent > self._logged:
            self._logged = percent
            notices.info("Progress: %d%%", percent)
        if time.monotonic() >= self._due_s:
            self._due_s = time.monotonic() + _REDRAW_S
            self._draw()

    def close(self) -> None:
        """Take the bar away."""
        if self._cell is not None:
            self._cell.update({"text/plain": ""}, raw=True)
        elif self._bar is not None and self._on_terminal:
            self._bar.stop()

    def _draw(self) -> None:
        from rich import console, progress

        if self._bar is None:
            screen = console.Console(stderr=True)
            self._bar = progress.Progress(console=screen, auto_refresh=False, transient=True)
            self._bar.add_task(self._title, total=self._total, completed=self._done)
            if screen.is_jupyter:  # Rich's own live display would need ipywidgets
                self._cell = import_module("IPython.display").display("", display_id=True)
            elif self._on_terminal:
                self._bar.start()
        self._bar.update(self._bar.task_ids[0], completed=self._done)
        if self._cell is not None:
            self._cell.update(self._bar.make_tasks_table(self._bar.tasks))
        elif self._on_terminal:
            self._bar.refresh()
