"""The `geo-hyperstar` command: thin wrappers over the Python interface.

Command modules import the rest of the package inside their functions, so `--help` is quick.
"""

import atexit
import gc
import logging
import os
import sys
import warnings

import typer

from geo_hyperstar import __version__
from geo_hyperstar.cli import access, analyses, maps, profiles, qgis, serve, trips
from geo_hyperstar.cli.command import add_commands
from geo_hyperstar.errors import GeoHyperstarError, harmless, notices
from geo_hyperstar.files import system_reason
from geo_hyperstar.interpreter import with_roomy_stack

app = typer.Typer(
    help="Hyperpaths on real roads: the routes worth keeping open, and a pessimistic arrival.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"geo-hyperstar {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: bool = typer.Option(
        False, "--version", callback=_print_version, is_eager=True, help="Show the version."
    ),
) -> None:
    """Hold the options that come before a command."""


add_commands(app, trips.demo, trips.route, trips.sweep, maps.build, maps.info)
app.add_typer(profiles.app, name="profile")
add_commands(app, profiles.backtest, analyses.matrix, analyses.loads, analyses.vulnerability)
add_commands(app, analyses.isochrones, analyses.trips, access.accessibility, access.nearest)
add_commands(app, serve.serve, qgis.qgis_plugin)


@with_roomy_stack
def main() -> None:
    """Run the command line, printing errors without a traceback."""
    # Hunting for cycles among Numba's many objects would take a fifth of a short run.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    to_stderr = logging.StreamHandler()
    notices.addHandler(to_stderr)
    notices.setLevel(logging.INFO)
    warnings.formatwarning = lambda message, *_, **__: f"Warning: {harmless(message)}\n"
    for stream in (sys.stdout, sys.stderr):
        # A street name must not crash a console with a narrow code page.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    try:
        try:
            app(prog_name="geo-hyperstar")
        finally:
            if sys.stdout is not None:
                sys.stdout.flush()  # on a full disk, here and not as Python exits
    except GeoHyperstarError as error:
        _fail(str(error))
    except (OSError, MemoryError) as error:
        # What could not be printed would otherwise be tried again on the way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        if isinstance(error, BrokenPipeError):  # the reader, such as `head`, has had enough
            sys.exit(1)
        where = f" ({name})" if (name := getattr(error, "filename", None)) else ""
        _fail(f"Cannot go on: {system_reason(error)}{where}.")
    finally:
        notices.removeHandler(to_stderr)  # a program may call this again


def _fail(message: str) -> None:
    print(f"Error: {harmless(message)}", file=sys.stderr)
    sys.exit(1)
