"""Inboxes that once gave a wrong value. Each right one is from the ISDA model or from QuantLib."""

import re

import pandas as pd
import pytest

import hazardline as hl
from tests.desk import MARKET

CASES = MARKET.parent / "cases" / "values"
pytestmark = pytest.mark.skipif(not CASES.is_dir(), reason="the cases are not here")


def valued(folder):
    tables = {path.stem: pd.read_csv(path, dtype=str) for path in (CASES / folder).glob("*.csv")}
    book = hl.Book(tables.pop("positions"))
    return book.value(hl.Market.from_tables(tables["rates"]["date"].max(), **tables))


@pytest.mark.parametrize(
    ("folder", "position", "expected"),
    [
        ("index-price", None, {"pv": -846_758.12, "upfront_pct": -7.5}),
        ("index-quoted-spread", None, {"pv": -897_357.30, "upfront_pct": -8.006269}),
        ("forward-start", "forward", {"pv": 287_039.34, "accrued": 0}),
        ("forward-start", "started", {"pv": 767_952.71}),
        ("seasoned-swap", None, {"pv": -375_688.45, "accrued": -154_597.22}),
        ("subordinated-recovery", None, {"pv": 1_161_645.95, "upfront_pct": 11.817271}),
        ("tokyo-holidays", None, {"pv": 648_143.38, "accrued": -25_555.56}),
        ("juneteenth-coupon", None, {"pv": 503_804.96, "accrued": -6_111.11}),
        ("juneteenth-settlement", None, {"pv": 478_313.23, "upfront_pct": 5.036278}),
    ],
)
def test_a_position_has_its_right_value(folder, position, expected):
    rows = valued(folder)
    row = rows[rows["position_id"] == (position or rows["position_id"])].squeeze(axis=0)
    for column, value in expected.items():
        assert row[column] == pytest.approx(value, abs=1e-6 if column == "upfront_pct" else 0.06)


@pytest.mark.parametrize("day", ["2009-05-28", "2009-09-08", "2009-09-10", "2021-04-26"])
def test_isdas_grids_hold_to_the_cent_on_ten_million(day):
    pattern = rf"\| `grid-{day}` \| (\w+) \| \S+ \| (\S+) \|"
    right = {
        name: float(value) for name, value in re.findall(pattern, (CASES / "CASES.md").read_text())
    }
    assert len(right) >= 6
    found = valued(f"grid-{day}").set_index("position_id")["upfront_pct"]
    assert found.to_dict() == pytest.approx(right, abs=1e-7)


def test_a_tenor_that_is_lost_to_its_clause_is_a_warning(desk):
    desk.copy(*(CASES / "mixed-clauses").iterdir())
    findings = desk.calibrated().results("findings").query("subject == 'MIXED'")
    (row,) = findings.query("severity == 'warning'").to_dict("records")
    assert "10Y" in row["message"] and "MR14" in row["message"] and row["line"] == 4
