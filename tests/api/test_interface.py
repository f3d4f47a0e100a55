"""The public interface is frozen, so the code and docs/reference.md must say the same."""

import inspect
import re
from pathlib import Path

import typer

import geo_hyperstar as gh
from geo_hyperstar.cli import app

REFERENCE = (Path(__file__).parents[2] / "docs" / "reference.md").read_text("utf-8")
MAP_OPTIONS = {"--place", "--bbox", "--vehicle", "--timezone", "--cache-dir"}


def declared(name, value):
    if not callable(value):
        return name
    parameters = inspect.signature(value).parameters.values()
    plain = [each.replace(annotation=each.empty) for each in parameters if each.name != "self"]
    return f"{name}{inspect.Signature(plain)}"


def python_interface():
    for name in gh.__all__:
        value = getattr(gh, name)
        if not inspect.isclass(value) or name in ("Profile", "Router", "Vehicle"):
            yield declared(name, value)
        if inspect.isclass(value) and issubclass(value, Exception):
            yield name
        elif inspect.isclass(value):
            members = (member for member in dir(value) if not member.startswith("_"))
            yield from (declared(f"{name}.{member}", getattr(value, member)) for member in members)


def commands(group, prefix=""):
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from commands(command, f"{name} ")
            continue
        options = {option for each in command.params for option in each.opts + each.secondary_opts}
        options = {option for option in options if option.startswith("--")}
        yield prefix + name, options - MAP_OPTIONS if options >= MAP_OPTIONS else options


def test_the_reference_lists_exactly_the_python_interface():
    blocks = "".join(re.findall(r"```text\n(.*?)```", REFERENCE, re.DOTALL))
    listed = filter(None, blocks.replace("\n    ", " ").splitlines())
    assert sorted(listed) == sorted(python_interface())


def test_the_reference_lists_exactly_the_commands_and_options():
    rows = re.findall(
        r"^\| `([a-z][a-z -]*?)(?: [A-Z .]+)?` \|.*\|(.*)\|$", REFERENCE, re.MULTILINE
    )
    listed = {name: set(re.findall(r"--[\w-]+", options)) for name, options in rows}
    assert listed == dict(commands(typer.main.get_command(app)))
