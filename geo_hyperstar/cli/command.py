"""What every command does with its arguments before it runs."""

import re
import warnings
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import typer
from typer.core import TyperCommand

from geo_hyperstar.errors import GeoHyperstarError

_DEGREES = r"[-+\N{MINUS SIGN}]?\d+\.\d+"
_INPUTS = (
    *("file", "observations", "origins", "destinations", "demand", "zones", "trips"),
    *("profile", "scenario_profile", "close", "slow"),
)


def option(metavar: str, description: str, *names: str) -> Any:
    """Return an option that takes a value."""
    return typer.Option(*names, metavar=metavar, help=description)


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
        """Run the command, unless it would write over a file that it reads."""
        inputs = [path for name in _INPUTS for path in _files(ctx.params.get(name))]
        for output in _files(ctx.params.get("output")):
            if any(output.samefile(path) for path in inputs):
                raise GeoHyperstarError(
                    f"-o {output} would replace a file that this command reads. Name another."
                )
        return super().invoke(ctx)


def _rejoined(args: list[str]) -> list[str]:
    """Join a "41.15, -8.61" that was pasted with no quotes, and so cut in two by the shell."""
    words: list[str] = []
    for word in args:
        follows_place = words[-2:-1] in (["--from"], ["--to"])
        if follows_place and re.fullmatch(f"{_DEGREES},? {_DEGREES}", f"{words[-1]} {word}"):
            words[-1] += f" {word}"
        else:
            words.append(word)
    return words


def _files(value: Any) -> Iterator[Path]:
    """Yield the existing files that an option names, also as area:FILE|layername=NAME=0.5."""
    for each in value if isinstance(value, list | tuple) else [value]:
        name = re.sub(r"^area:|\|layername=.*|=[\d.]+$", "", str(each or ""))
        # Whatever reads a name that is no path will say what is wrong with it.
        with suppress(OSError, RuntimeError):
            if (path := Path(name).expanduser()).is_file():
                yield path
