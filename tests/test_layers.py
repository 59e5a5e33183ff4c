"""Imports point down the list of folders, and never up."""

import ast
from importlib.util import resolve_name

import pytest

from tests.desk import ROOT

LAYERS = ["cli", "flows", "tasks", "expectations", "reports", "data", "models"]
NOT_IN_MODELS = {"prefect", "great_expectations", "duckdb", "pyarrow", "pathlib", "os", "time"}


def imports(path):
    package = ".".join(["hazardline", *path.relative_to(ROOT).parts[:-1]])
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from ([*module.split("."), alias.name] for alias in node.names)


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_imports_nothing_above_it(layer):
    above = LAYERS[: LAYERS.index(layer)]
    banned = {"QuantLib", "financepy"} | (NOT_IN_MODELS if layer == "models" else set())
    paths = list((ROOT / layer).rglob("*.py"))
    assert len(paths) > 1
    for path in paths:
        for parts in imports(path):
            assert parts[0] not in banned, path
            assert not (parts[0] == "hazardline" and parts[1] in above), path
