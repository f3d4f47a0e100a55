"""A program written against a release keeps working."""

import pytest

import geo_hyperstar as gh
from tests.released import surface
from tests.released.surface import REQUIRED


def broken_calls(released, present):
    for name, parameters in released.items():
        if name not in present:
            yield f"{name} is gone"
        elif (parameters is None) != (present[name] is None):
            yield f"{name} changed between an attribute and a call"
        elif parameters is not None:
            yield from (f"{name}: {how}" for how in broken_parameters(parameters, present[name]))


def broken_parameters(released, present):
    for name, was in released.items():
        if name not in present:
            yield f"{name} is gone"
        elif was["given"] != present[name]["given"]:
            yield f"{name} was given as {was['given']}"
        elif was["default"] not in (REQUIRED, present[name]["default"]):
            yield f"{name} had the default {was['default']}"
    for name in present.keys() - released.keys():
        if present[name]["default"] == REQUIRED:
            yield f"{name} is new and required"


def broken_fields(released, present, where="outputs"):
    if isinstance(released, dict) and isinstance(present, dict):
        for key, value in released.items():
            if key in present:
                yield from broken_fields(value, present[key], f"{where}/{key}")
            else:
                yield f"{where}/{key} is gone"
    elif isinstance(released, list):
        if present[: len(released)] != released:
            yield f"{where} must begin with {released}, and is {present}"
    elif released not in (None, present):
        yield f"{where} was {released}, and is {present}"


def test_functions_and_classes_keep_their_arguments(recorded):
    assert list(broken_calls(recorded("interface")["python"], surface.python_interface())) == []


def test_commands_keep_their_flags(recorded):
    assert list(broken_calls(recorded("interface")["commands"], surface.command_line())) == []


def test_outputs_keep_their_fields(release, recorded, tmp_path):
    assert list(broken_fields(recorded("fields"), surface.output_fields(release, tmp_path))) == []


def test_errors_keep_their_classes_and_exit_statuses(tmp_path):
    assert issubclass(gh.NoRouteError, gh.GeoHyperstarError)
    assert surface.run_command("info", tmp_path / "absent.osm").returncode == 1
    assert surface.run_command("info", "--misspelt").returncode == 2


FIRST = {"given": "position 0", "default": REQUIRED}
OPTION = {"given": "keyword-only", "default": "8"}


@pytest.mark.parametrize(
    ("present", "breaks"),
    [
        ({"f": {"a": FIRST, "new": OPTION, "b": OPTION}, "g": None}, 0),
        ({"f": {"a": FIRST | {"default": "None"}, "b": OPTION}}, 0),
        ({}, 1),
        ({"f": None}, 1),
        ({"f": {"a": FIRST}}, 1),
        ({"f": {"a": FIRST | {"given": "position 1"}, "b": OPTION}}, 1),
        ({"f": {"a": FIRST, "b": OPTION | {"default": "9"}}}, 1),
        ({"f": {"a": FIRST, "b": OPTION, "new": OPTION | {"default": REQUIRED}}}, 1),
    ],
)
def test_only_additions_to_a_call_pass(present, breaks):
    assert len(list(broken_calls({"f": {"a": FIRST, "b": OPTION}}, present))) == breaks


@pytest.mark.parametrize(
    ("present", "breaks"),
    [
        ({"new": "text", "key": "number", "table": ["a", "b", "new"]}, 0),
        ({"table": ["a", "b"]}, 1),
        ({"key": "text", "table": ["a", "b"]}, 1),
        ({"key": "number", "table": ["a"]}, 1),
        ({"key": "number", "table": ["a", "new", "b"]}, 1),
    ],
)
def test_only_additions_to_an_output_pass(present, breaks):
    assert len(list(broken_fields({"key": "number", "table": ["a", "b"]}, present))) == breaks
