"""A desk's own suites, the results that a version keeps, and Data Docs."""

import json
import re

import pandas as pd
import pytest

from hazardline.data.errors import HazardlineError
from hazardline.data.inputs import CDS_QUOTES, INPUTS
from hazardline.data.outputs import OUTPUTS
from hazardline.data.screening import screen
from hazardline.expectations.checkpoints import Checkpoints
from hazardline.expectations.data_docs import update_data_docs
from hazardline.expectations.desk_rules import desk_rules
from tests.desk import TODAY, flat_rates, quotes

ODD = "<b>{BAD}</b>"
BOOK = f"""
    position_id,product,side,notional,entity,maturity,coupon_bp
    P1,cds,buy,1000000,ACME,2029-12-20,100
    P2,cds,buy,90000000,ACME,2029-12-20,100
    P3,cds,buy,1000000,{ODD},2029-12-20,100
    P4,cds,sell,1000000,BOLT,2029-12-20,100
"""


def rule(kind, severity=None, description=None, **kwargs):
    given = {"severity": severity, "description": description}
    return {"type": f"expect_{kind}", "kwargs": kwargs} | {k: v for k, v in given.items() if v}


def write(desk, table, *rules):
    desk.workspace.expectations.mkdir(exist_ok=True)
    path = desk.workspace.expectations / f"{table}.json"
    path.write_text(json.dumps({"name": table, "expectations": rules}))
    return path


def stock(desk):
    desk.deliver("rates.csv", flat_rates(TODAY))
    desk.deliver("cds_quotes.csv", quotes(ACME=100, BOLT=900, CORE=50, **{ODD: 300}))
    desk.deliver("positions.csv", BOOK)


def test_a_rule_rejects_a_name_and_shows_in_data_docs(desk):
    import great_expectations as gx

    callers = gx.get_context(mode="ephemeral")
    stock(desk)
    first = desk.run(models=["isda"]).version
    banned = rule("column_values_to_not_be_in_set", column="entity", value_set=[ODD])
    wide = rule(
        "column_values_to_be_between",
        "warning",
        "Under 500 bp",
        column="par_spread_bp",
        max_value=500,
    )
    write(desk, "cds_quotes", banned, wide, rule("table_row_count_to_equal", "info", value=9))
    write(desk, "valuations", rule("column_values_to_be_between", column="pv", max_value=0))
    write(desk, "positions", rule("column_values_to_be_between", column="notional", max_value=5e7))
    desk.configure("[run]\nmax_failed_pct = 90")
    second = desk.run(models=["isda"]).version

    assert set(desk.latest("spreads")["entity"]) == {"ACME", "BOLT", "CORE"}
    found = desk.latest("findings").query("code == 'desk_rule'")
    assert set(zip(found["severity"], found["subject"], strict=True)) == {
        *(("error", ODD), ("error", "P2"), ("warning", "BOLT"), ("info", "cds_quotes"))
    }
    assert found.set_index("subject")["message"]["BOLT"] == (
        'inbox/cds_quotes.csv, line 3 (BOLT): it breaks the rule "Under 500 bp" of '
        "expectations/cds_quotes.json, with par_spread_bp = 900.0."
    )
    assert len(desk.latest("book")) == 4 and desk.latest("book")["pv"].count() in (1, 2)

    # A caller's context is still the current one, and holds nothing of ours.
    projects = gx.data_context.data_context.context_factory.project_manager
    assert projects.get_current_project() is callers and not callers.suites.all()

    kept = {path.stem: json.loads(path.read_text()) for path in second.folder.glob("validations/*")}
    assert {name.partition(".")[0] for name in kept} == {"inputs", "snapshot", "desk", "outputs"}
    assert [each["success"] for each in kept["desk.cds_quotes"]["results"]] == [False] * 3
    docs = desk.workspace.data_docs
    page = (docs / "validations" / f"{second.run_id}.html").read_text()
    assert "&lt;b&gt;{BAD}" in page and ODD not in page and "Under 500 bp" in page
    assert first.run_id in (docs / "index.html").read_text()
    for path in docs.rglob("*.html"):
        targets = re.findall(r'(?:href|src)="(?!data:)([^"]*)"', path.read_text())
        assert all((path.parent / each).exists() for each in targets if "../index" not in each)
    assert "data_docs/index.html" in second.report.with_name("data-quality.html").read_text()
    assert update_data_docs(desk.workspace) == []

    for name, table in (("inputs.cds_quotes", INPUTS), ("outputs.valuations", OUTPUTS)):
        suite = gx.ExpectationSuite(**json.loads((docs / f"expectations/{name}.json").read_text()))
        required = {c.name for c in table[name.partition(".")[2]].columns if c.required}
        assert required <= {getattr(each, "column", None) for each in suite.expectations}
        assert all(each.description for each in suite.expectations)


def test_rules_are_part_of_a_versions_identity_and_one_about_the_table_stops_the_run(desk):
    stock(desk)
    before = desk.valued().fingerprint
    write(desk, "cds_quotes", rule("table_row_count_to_be_between", min_value=1))
    assert desk.valued().fingerprint != before
    write(desk, "bonds", rule("table_row_count_to_be_between", min_value=1))
    with pytest.raises(HazardlineError, match=r"bonds breaks .* expectations/bonds.json, with 0"):
        desk.valued()


def test_a_rule_on_values_withholds_them_from_every_total(desk):
    stock(desk)
    write(desk, "valuations", rule("column_values_to_be_between", column="pv", min_value=-2.5e5))
    draft = desk.valued(analyses=["sensitivities"])
    assert set(draft.rows("position_risk")["position_id"]) == {"P1", "P2", "P3"}


def test_an_earlier_quote_does_not_stand_in_for_a_rejected_one(desk):
    desk.deliver("rates.csv", flat_rates(TODAY))
    for day in ("2024-12-12", TODAY):
        desk.deliver(f"cds_{day}.csv", quotes(day, ACME={"3Y": 80, "5Y": 100, "10Y": 120}))
    write(
        desk,
        "cds_quotes",
        rule("column_values_to_not_be_in_set", column="tenor", value_set=["10Y"]),
    )
    assert set(desk.valued().snapshot.table("cds_quotes")["tenor"]) == {"3Y", "5Y"}


@pytest.mark.parametrize(
    ("expectation", "rejected"),
    [
        (rule("column_values_to_be_between", column="date", min_value="2024-12-13"), [0]),
        (rule("column_values_to_be_between", column="line", max_value=2, mostly=0.5), []),
        (rule("column_values_to_match_regex", column="entity", regex="^[AB]"), [2]),
        (
            rule("column_pair_values_a_to_be_greater_than_b", column_A="ask_bp", column_B="bid_bp"),
            [1],
        ),
        (
            rule(
                "column_values_to_be_between",
                column="ask_bp",
                max_value=1,
                row_condition='entity == "C"',
                condition_parser="pandas",
            ),
            [2],
        ),
    ],
)
def test_the_librarys_kinds_of_expectation_find_their_rows(desk, expectation, rejected):
    rows = pd.DataFrame(
        {
            "date": pd.to_datetime(["2024-12-12", TODAY, TODAY]),
            "entity": list("ABC"),
            "line": pd.array([1, 2, 3], "Int64"),
            "bid_bp": [1.0, 5, 1],
            "ask_bp": [2.0, 4, 2],
        },
        index=[7, 8, 9],
    )
    write(desk, "cds_quotes", expectation)
    rules = desk_rules(desk.workspace.expectations)["cds_quotes"]
    failed, _ = screen(CDS_QUOTES, rows, rules, Checkpoints(), "desk.cds_quotes")
    assert list(failed.nonzero()[0]) == rejected


@pytest.mark.parametrize(
    ("table", "content", "cause"),
    [
        ("cds_quotes", "{", "not JSON"),
        ("cds_quotes", "[]", 'list of "expectations"'),
        ("cds_quote", '{"expectations": []}', "cds_quotes"),
        ("cds_quotes", [rule("miracles", column="entity")], "expect_miracles"),
        ("cds_quotes", [rule("column_values_to_not_be_null", column="entty")], "no column"),
        ("cds_quotes", [rule("column_values_to_not_be_null", "grave", column="entity")], "grave"),
        (
            "cds_quotes",
            [rule("column_values_to_be_between", column="entity", min_value=1)],
            "tested",
        ),
    ],
)
def test_a_broken_suite_gets_one_message_that_names_its_file(desk, table, content, cause):
    stock(desk)
    path = write(desk, table, *([] if isinstance(content, str) else content))
    if isinstance(content, str):
        path.write_text(content)
    with pytest.raises(HazardlineError, match=f"^expectations/{table}.json.*{cause}") as raised:
        desk.valued()
    assert "\n" not in str(raised.value)
