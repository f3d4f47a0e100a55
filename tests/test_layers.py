"""Imports flow one way, as docs/architecture.md lays them out."""

import ast
from pathlib import Path

import networkx as nx

import geo_hyperstar

PACKAGE = Path(geo_hyperstar.__file__).parent
LAYERS = [
    *("errors", "files", "arrays", "earth", "defaults", "figure"),
    *("solver", "tables", "network", "profiles", "routing", "analysis", "export"),
    *("hyperpath", "sweep", "citywide", "router", "backtesting", "cli", "__main__"),
]


def imports():
    """Yield each module with each of ours that it imports, lazily or not."""
    for file in PACKAGE.rglob("*.py"):
        module = ".".join(file.relative_to(PACKAGE).with_suffix("").parts)
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and (node.module or "").startswith(
                "geo_hyperstar."
            ):
                imported = node.module.removeprefix("geo_hyperstar.")
                if PACKAGE.joinpath(imported).is_dir():
                    yield from ((module, f"{imported}.{name.name}") for name in node.names)
                else:
                    yield module, imported


def test_no_layer_imports_a_later_one():
    def rank(module):
        return LAYERS.index(module.split(".")[0])

    assert [
        pair for pair in imports() if pair[0] != "__init__" and rank(pair[0]) < rank(pair[1])
    ] == []


def test_no_modules_import_each_other():
    assert list(nx.simple_cycles(nx.DiGraph(imports()))) == []
