"""What must hold of every product in the list. A new product needs only a row in `TERMS`."""

import numpy as np
import pandas as pd
import pytest

import hazardline as hl
from hazardline.data.inputs import POSITIONS
from hazardline.portfolio.products import PRODUCTS
from tests.portfolio.small_market import NOTIONAL, TERMS, TODAY, book, market, tables

EVERY = pytest.mark.parametrize("product", PRODUCTS)
OTHER_CELLS = {
    "currency": "EUR",
    "entity": "BETA",
    "bond_id": "BETA28",
    "pool": "THREE",
    "maturity": "2028-12-20",
    "coupon_bp": 150,
    "attach_pct": 5,
    "detach_pct": 40,
    "nth": 3,
    "correlation_pct": 60,
    "expiry": "2025-09-22",
    "strike_bp": 125,
    "strike_pct": 55,
    "strike_price": 99.5,
    "fixed_rate_pct": 3.0,
    "trigger_rating": "B",
    "seniority": "subordinated",
    "option_type": "receiver",
    "vol_pct": 80,
    "second_entity": "CORE",
    "start_date": "2026-03-20",
}
RIVALS = {"strike_price": {"strike_bp": None}}
NO_TERMS = {
    *("position_id", "product", "side", "notional", "date", "book", "counterparty", "netting_set"),
    *("strategy", "trader", "trade_date", "trade_price", "close_date", "close_price"),
}


def pv(rows):
    return rows.set_index("position_id")["pv"]


@pytest.fixture(scope="module")
def day():
    return market()


@pytest.fixture(scope="module")
def held():
    return hl.Book(book())


@pytest.fixture(scope="module")
def values(day, held):
    return pv(held.value(day))


@pytest.fixture(scope="module")
def totals(day, held):
    return held.sensitivities(day).query("bucket == 'total'")


def total(totals, measure, entity=None):
    rows = totals[totals["measure"] == measure]
    rows = rows if entity is None else rows[rows["entity"] == entity]
    return rows.groupby("position_id")["value"].sum().reindex(list(PRODUCTS), fill_value=0)


def test_every_product_has_terms_here_and_a_value(values):
    assert set(TERMS) == set(PRODUCTS) == set(values.index)
    assert values.abs().min() > 1000
    assert set(OTHER_CELLS) | NO_TERMS == set(POSITIONS.names)


def test_a_buy_and_a_sell_cancel_and_value_scales_with_notional(day, values):
    sold = pv(hl.Book(book().assign(side="sell", notional=3 * NOTIONAL)).value(day))
    assert sold.to_dict() == pytest.approx((-3 * values).to_dict(), rel=1e-12)


def test_the_jump_to_default_is_the_scenario_and_that_is_the_settlement(
    desk, day, held, values, totals
):
    scenario = pv(held.value(day.shocked(defaults=["ACME"]))) - values
    jumps = total(totals, "jump_to_default", "ACME")
    assert jumps.to_dict() == pytest.approx(scenario.to_dict(), rel=1e-3, abs=0.01)
    assert (scenario.drop("swap").abs() > 1000).all()

    events = pd.DataFrame({"date": [TODAY], "entity": "ACME", "recovery_pct": 40})
    for name, rows in (tables() | {"credit_events": events, "positions": book()}).items():
        desk.deliver(f"{name}.csv", rows)
    after = desk.calibrated(models=["jlt", "gaussian_copula", "black_cox"])
    paid = after.results("settlements").query("not in_value").groupby("position_id")["amount"].sum()
    settled = pv(after.results("valuations").query("is_primary")).add(paid, fill_value=0) - values
    assert settled.to_dict() == pytest.approx(scenario.to_dict(), abs=0.01)


@pytest.mark.parametrize(
    ("measure", "key", "size"),
    [
        ("cs01", "spread_bp", 0.1),
        ("ir01", "rates_bp", 0.1),
        ("recovery01", "recovery_points", 0.01),
        ("vega", "vol_points", 0.01),
        ("correlation01", "correlation_points", 0.5),
    ],
)
def test_each_slope_equals_a_bump(day, held, totals, measure, key, size):
    low, high = (pv(held.value(day.shocked(**{key: each}))) for each in (-size, size))
    bumped, slopes = (high - low) / (2 * size), total(totals, measure)
    # A rating chain's CS01 is in its ratings' spreads, which a shock only scales the chain to.
    rescaled = bumped.index == "downgrade_put"
    assert slopes[~rescaled[bumped.index.get_indexer(slopes.index)]].to_dict() == pytest.approx(
        bumped[~rescaled].to_dict(), rel=5e-3, abs=0.05
    )
    assert bumped.abs().max() > 100


@pytest.fixture(scope="module")
def varied(day):
    """Each product with each cell changed in turn, all in one book."""
    rows = [
        row | RIVALS.get(column, {}) | {column: cell, "position_id": f"{row['product']} {column}"}
        for row in book().to_dict("records")
        for column, cell in OTHER_CELLS.items()
    ]
    return hl.Book(pd.DataFrame(rows)).value(day)


@EVERY
def test_every_term_changes_the_value_or_has_a_finding(product, values, varied):
    found, findings = pv(varied), varied.findings.query("severity != 'info'")
    named = set(zip(findings["subject"], findings["field"], strict=True))
    refused = set(findings.loc[findings["code"] == "not_priced", "subject"])
    for column in OTHER_CELLS:
        each = f"{product} {column}"
        changed = each in found and not np.isclose(found[each], values[product], rtol=1e-9)
        assert changed or (each, column) in named or each in refused, each


def test_a_blank_that_is_given_a_meaning_has_a_finding_and_a_sound_book_has_none(day, held):
    assert held.value(day).findings.query("code.str.startswith('term_')").empty
    found = hl.Book(book().assign(option_type=None, start_date=None)).value(day).findings
    assumed = found.query("code == 'term_assumed'")
    options = {(name, "option_type") for name, kind in PRODUCTS.items() if kind.is_option}
    assert set(zip(assumed["subject"], assumed["field"], strict=True)) == {
        *options,
        ("swap", "start_date"),
    }
