"""The examples in the docs run, and the links lead somewhere."""

import re
import textwrap
import tomllib

import pytest

from hazardline.calibration.registry import MODELS
from hazardline.data.settings import Settings
from hazardline.data.table_docs import tables_page
from hazardline.expectations.desk_rules import desk_rules
from tests.desk import ROOT
from tests.reading import Read

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(language):
    pattern = rf"(?ms)^ *```{language}\n(.*?)^ *```"
    found = {page: re.findall(pattern, page.read_text("utf-8")) for page in PAGES}
    return [
        pytest.param([textwrap.dedent(text) for text in texts], id=page.stem)
        for page, texts in found.items()
        if texts
    ]


@pytest.mark.parametrize("examples", blocks("python"))
def test_python_examples_run_and_import_only_public_names(examples):
    namespace = {}
    for example in examples:
        exec(example, namespace)
        for module, names in re.findall(r"from (hazardline\S*) import (\([^)]*\)|.*)", example):
            public = __import__(module, fromlist=["__all__"]).__all__
            assert set(re.findall(r"\w+", names)) <= set(public)


@pytest.mark.parametrize("examples", blocks("toml"))
def test_settings_examples_are_valid_and_change_something(examples):
    for example in examples:
        assert Settings.model_validate(tomllib.loads(example)).model_fields_set


@pytest.mark.parametrize("examples", blocks("sql"))
def test_sql_examples_give_rows_on_the_demo(demo_run, examples):
    for example in examples:
        assert len(demo_run.sql(example)), example


def test_the_worked_example_of_a_new_feed_reads_as_described():
    (content,) = next(each.values[0] for each in blocks("csv") if each.id == "files")
    (mapping,) = next(each.values[0] for each in blocks("toml") if each.id == "files")
    rows = Read(content, "marks.csv", mapping).rows("date", "entity", "tenor", "par_spread_bp")
    assert rows[1:3] == [("2024-12-02", "ACME", "10Y", 725), ("2024-12-02", "ATTINC", "5Y", 900)]


def test_the_example_of_a_desks_rules_loads(tmp_path):
    (suite,) = next(each.values[0] for each in blocks("json") if each.id == "rules")
    (tmp_path / "cds_quotes.json").write_text(suite)
    assert [rule.severity for rule in desk_rules(tmp_path)["cds_quotes"]] == ["error", "warning"]


def test_the_page_of_tables_is_up_to_date():
    assert (ROOT / "docs" / "tables.md").read_text("utf-8") == tables_page(), "run `make docs`"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_map_of_the_papers_names_real_code_and_every_model():
    page = (ROOT / "docs" / "papers.md").read_text("utf-8")
    paths = re.findall(r"`([a-z_/]+(?:\.py|/))`", page.partition("| Section |")[2])
    assert [path for path in paths if not (ROOT / "models" / path).exists()] == []
    named = set(re.findall(r"--model ([a-z_]+)", page))
    others = {"market", "riskless", "gaussian_copula", "proxy", "credit_grades", "kou"}
    others |= {"alternative_mapping"}
    assert named | others >= set(MODELS) >= named


def test_the_tutorial_gives_the_numbers_that_it_shows(desk, monkeypatch):
    files, (scenario,), (python,) = (
        next(each.values[0] for each in blocks(language) if each.id == "tutorial")
        for language in ("csv", "toml", "python workspace")
    )
    for name, content in zip(("rates", "cds_quotes", "positions"), files, strict=True):
        desk.deliver(f"{name}.csv", content)
    desk.configure(scenario)
    desk.publish()
    page, found = (ROOT / "docs" / "tutorial.md").read_text("utf-8"), {}
    shown, totals = (desk.sql(query) for query in re.findall(r'hazardline sql "([^"]*)"', page))
    for name, pv, cs01 in shown.to_numpy():
        assert f"| {name} | {pv:,.0f} | {cs01:,.0f} |".replace("-", "−") in page
    monkeypatch.chdir(desk.root)
    exec(python, found)
    assert round(found["gain"]) == totals.set_index("scenario").loc["ACME widens", "pnl"]
    assert f"gains {found['gain']:,.0f}." in page and len(found["risk"]) == 2
