"""What every command does with its arguments before it runs."""

import re
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import typer
from typer.core import TyperCommand

from geo_hyperstar.cli.option_groups import with_groups_spread
from geo_hyperstar.errors import GeoHyperstarError, harmless
from geo_hyperstar.files import check_writable, expanded
from geo_hyperstar.inputs.coordinates import read_point

_INPUTS = (
    *("file", "observations", "origins", "destinations", "facilities", "demand", "zones", "trips"),
    *("segments", "profile", "scenario_profile", "base", "close", "slow"),
)


def option(metavar: str, description: str, *names: str) -> Any:
    """Return an option that takes a value."""
    return typer.Option(*names, metavar=metavar, help=description)


def report_written(*paths: Path) -> None:
    """Name the files that a command wrote."""
    for path in paths:
        print(f"Wrote {harmless(path)}", file=sys.stderr)


class Command(TyperCommand):
    """A command that catches slips which the parser would misread or pass over."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Parse the arguments, with a warning for each option whose repeat replaces it."""
        typed = [word.partition("=")[0] for word in args]
        for option in self.params:
            if not option.multiple and sum(word in option.opts for word in typed) > 1:
                warnings.warn(f"{option.opts[0]} is repeated. Only the last counts.", stacklevel=1)
        return super().parse_args(ctx, _rejoined(args))

    def invoke(self, ctx: Any) -> Any:
        """Run the command, unless it cannot write its outputs, or would replace an input."""
        inputs = [path for name in _INPUTS for path in _files(ctx.params.get(name))]
        for output in _files(ctx.params.get("output")):
            if any(output.samefile(path) for path in inputs):
                raise GeoHyperstarError(
                    f"-o {output} would replace a file that this command reads. Name another."
                )
        for output in _each(ctx.params.get("output")):
            check_writable(output)
        return super().invoke(ctx)


def add_commands(app: typer.Typer, *commands: Callable[..., None]) -> None:
    """Make each function a command of an application."""
    for command in commands:
        app.command(cls=Command)(with_groups_spread(command))


def _rejoined(args: list[str]) -> list[str]:
    """Join a "41.15, -8.61" that was pasted with no quotes, and so cut in two by the shell."""
    words: list[str] = []
    for word in args:
        follows_place = words[-2:-1] in (["--from"], ["--to"], ["--via"])
        # A whole number is a node, and what follows it may be the map.
        is_half = follows_place and re.search("[.°]", words[-1]) and not read_point(words[-1])
        if is_half and read_point(f"{words[-1]} {word}"):
            words[-1] += f" {word}"
        else:
            words.append(word)
    return words


def _each(value: Any) -> list[Any]:
    return [each for each in (value if isinstance(value, list | tuple) else [value]) if each]


def _files(value: Any) -> Iterator[Path]:
    """Yield the existing files that an option names, also as area:FILE|layername=NAME=0.5."""
    for typed in map(str, _each(value)):
        for name in {typed, re.sub(r"^area:|\|layername=.*|=[\d.,]+$", "", typed)}:
            # Whatever reads a name that is no path will say what is wrong with it.
            with suppress(OSError):
                if (path := expanded(name)).is_file():
                    yield path
