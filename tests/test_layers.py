"""Imports point down the list of folders, never up and never in a circle."""

import ast
import re
from graphlib import TopologicalSorter
from importlib.util import resolve_name

import pytest

from hazardline.calibration.registry import MODELS
from hazardline.portfolio.products import PRODUCTS
from hazardline.tasks.identity import source_files
from tests.desk import ROOT

LAYERS = [
    *("cli", "notebook", "flows", "tasks", "reports", "expectations"),
    *("portfolio", "calibration", "data", "models"),
]
OUTSIDE_WORLD = {"prefect", "great_expectations", "duckdb", "pyarrow", "pathlib", "os", "time"}
MODULES = {
    ".".join(["hazardline", *path.relative_to(ROOT).with_suffix("").parts]).removesuffix(
        ".__init__"
    ): path
    for path in source_files()
    if path.suffix == ".py"
}


def imports(path):
    """Every import of a file, those inside functions too."""
    package = ".".join(["hazardline", *path.relative_to(ROOT).parts[:-1]])
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            named = (f"{module}.{alias.name}" for alias in node.names)
            yield from (name if name in MODULES else module for name in named)


def test_every_folder_of_the_source_is_a_layer():
    assert {name.split(".")[1] for name in MODULES if name.count(".") > 1} == set(LAYERS)


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_imports_nothing_above_it(layer):
    above, is_pure = LAYERS[: LAYERS.index(layer)], layer in ("portfolio", "calibration", "models")
    banned = {"QuantLib", "financepy", "pickle"} | (OUTSIDE_WORLD if is_pure else set())
    for path in (ROOT / layer).rglob("*.py"):
        for first, second, *_ in ((f"{name}.").split(".") for name in imports(path)):
            assert first not in banned, path
            assert not (first == "hazardline" and second in above), path


def test_no_import_goes_in_a_circle():
    graph = {name: set(imports(path)) & set(MODULES) - {name} for name, path in MODULES.items()}
    assert len(list(TopologicalSorter(graph).static_order())) == len(MODULES) > 200


def test_no_measure_names_a_product_or_a_model():
    ordinary_words = {"market", "bond", "cds", "tranche", "threshold", "riskless"}
    names = {*PRODUCTS, *MODELS} - ordinary_words - {"chen_filipovic"}
    for path in (ROOT / "portfolio").rglob("*.py"):
        if path.parent.name != "products":
            text = path.read_text("utf-8")
            assert not set(re.findall(r'"(\w+)"', text)) & names, path
            assert not re.search(r'\["(product|model)"\] (==|!=) "', text), path
