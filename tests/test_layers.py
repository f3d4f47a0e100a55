"""Imports flow one way, as docs/architecture.md lays them out, and a name means one thing."""

import ast
import subprocess
import sys
from collections import Counter
from pathlib import Path

import networkx as nx
import pytest

import geo_hyperstar

PACKAGE = Path(geo_hyperstar.__file__).parent
SHARED = ["errors", "files", "interpreter", "arrays", "earth", "defaults"]
BENEATH = ["solver", "inputs", "network", "profiles", "routing", "analysis", "export"]
LAYERS = [*SHARED, *BENEATH, "api", "server", "cli", "__main__"]
TREES = {
    ".".join(file.relative_to(PACKAGE).with_suffix("").parts): ast.parse(file.read_text("utf-8"))
    for file in PACKAGE.rglob("*.py")
}


def nodes(kind):
    for module, tree in TREES.items():
        yield from ((module, node) for node in ast.walk(tree) if isinstance(node, kind))


def imports():
    """Yield each module with each of ours that it imports, lazily or not."""
    for module, node in nodes(ast.ImportFrom):
        if (node.module or "").startswith("geo_hyperstar."):
            imported = node.module.removeprefix("geo_hyperstar.")
            if imported in TREES:
                yield module, imported
            else:
                yield from ((module, f"{imported}.{name.name}") for name in node.names)


def layer(module):
    return module.split(".")[0]


def test_no_layer_imports_a_later_one():
    def rank(module):
        return LAYERS.index(layer(module))

    assert [
        pair for pair in imports() if pair[0] != "__init__" and rank(pair[0]) < rank(pair[1])
    ] == []


def test_no_modules_import_each_other():
    assert list(nx.simple_cycles(nx.DiGraph(imports()))) == []


@pytest.mark.parametrize("client", ["cli", "server"])
def test_clients_work_through_the_public_interface(client):
    """Beyond that they may read what the user typed, and put public results into words."""

    def is_bound(module):
        return layer(module) == client and module != "server.internals"

    allowed = {*SHARED, "inputs", "export", "server", client}
    assert [pair for pair in imports() if is_bound(pair[0]) and layer(pair[1]) not in allowed] == []
    private = [
        (module, node.attr)
        for module, node in nodes(ast.Attribute)
        if is_bound(module)
        and node.attr.startswith("_")
        and not node.attr.endswith("__")
        and ast.unparse(node.value) != "self"
    ]
    assert private == []


def test_only_serving_loads_the_web_framework():
    users = {layer(module) for module, imported in imports() if layer(imported) == "server"}
    assert users == {"server", "cli"}
    program = "import sys, geo_hyperstar.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert "geo_hyperstar.cli.serve" in loaded
    assert {"fastapi", "starlette", "uvicorn", "pydantic"}.isdisjoint(loaded)


def test_no_two_classes_share_a_name():
    names = Counter(node.name for _, node in nodes(ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []
