"""The recovery lock has every measure from its one file."""

import numpy as np
import pandas as pd
import pytest

import hazardline as hl
from tests.desk import TODAY
from tests.portfolio.small_market import NOTIONAL, book, market
from tests.scenarios.small_book import cds_quotes, rates


def replicating_book():
    """A binary CDS pays 1 and a CDS pays 1 - R, so 0.7 of one less the other pays R - 0.3."""
    rows = book().set_index("position_id", drop=False).loc[["recovery_lock", "binary_cds", "cds"]]
    coupons = [np.nan, 0, 0]
    return rows.assign(
        notional=[NOTIONAL, 0.7 * NOTIONAL, NOTIONAL],
        side=["sell", "buy", "sell"],
        coupon_bp=coupons,
    )


def test_it_is_worth_the_cds_that_replicate_it():
    values = hl.Book(replicating_book()).value(market())["pv"]
    assert values.sum() == pytest.approx(0, abs=1e-6) and values.abs().min() > 5e4


def test_the_replicating_book_has_no_risk_and_no_pnl_in_any_measure(desk):
    days = pd.bdate_range(end=TODAY, periods=70).strftime("%Y-%m-%d")
    factors = np.exp(np.random.default_rng(0).normal(0, 0.03, len(days)))
    desk.deliver("rates.csv", pd.concat(map(rates, days)))
    desk.deliver("cds_quotes.csv", pd.concat(map(cds_quotes, days, factors)))
    desk.deliver("positions.csv", replicating_book().assign(book=["lock", "hedge", "hedge"]))
    desk.publish(days[-2], analyses=())
    desk.publish(TODAY)
    for table, column in {
        "position_risk": "cs01",
        "scenario_pnl": "pnl",
        "pnl_explain": "pnl",
    }.items():
        totals = desk.latest(table).groupby("book")[column].sum()
        assert (
            totals["lock"] == pytest.approx(-totals["hedge"], rel=1e-6) and totals["lock"] != 0
        ), table
    risk = desk.latest("portfolio_risk").query("measure == 'var'").groupby("book")["value"].max()
    assert risk["lock"] > 1000 and risk["ALL"] < 1e-4 * risk["lock"]
