"""Swaps and netting sets in the daily run."""

import numpy as np
import pandas as pd
import pytest

from hazardline.data.sample.rating import _matrix
from hazardline.portfolio.counterparty.netting_sets import counterparty_risk
from hazardline.portfolio.valued_book import ValuedBook
from tests.desk import TODAY, flat_rates, quotes
from tests.quantlib_oracle import sofr_growth

SWAP = {"product": "swap", "side": "buy", "notional": 1e7, "maturity": "2029-12-17"}
SWAP |= {"fixed_rate_pct": 4.0}
CDS = {"product": "cds", "side": "buy", "notional": 1e7, "maturity": "2027-12-20"}
CDS |= {"entity": "JUNK", "coupon_bp": 100}
RATINGS = {"TOP": "AA", "GOOD": "A", "FAIR": "BBB", "JUNK": "BB", "NOQUOTE": "BBB"}


def day(desk, book, models=(), rates=(TODAY,)):
    desk.deliver("rates.csv", flat_rates(*rates))
    desk.deliver("cds_quotes.csv", quotes(TOP=25, GOOD=45, FAIR=90, JUNK=220, UNRATED=88))
    ratings = pd.DataFrame(RATINGS.items(), columns=["entity", "rating"])
    desk.deliver("ratings.csv", ratings.assign(date=TODAY, agency="S&P"))
    desk.deliver("transitions.csv", _matrix())
    desk.deliver("positions.csv", pd.DataFrame(book).T.rename_axis("position_id").reset_index())
    return desk.calibrated(TODAY, ["riskless", *models])


def risk(market, model="huge"):
    results = counterparty_risk(ValuedBook.of(market))
    rows = results.tables["counterparty_risk"].query("model == @model").set_index("netting_set")
    return rows, {(each.subject, each.code) for each in results.findings}


def test_the_curves_own_swap_is_worth_nothing_and_a_seasoned_one_has_accrued(desk):
    old = SWAP | {"start_date": "2023-06-17", "maturity": "2029-06-17", "fixed_rate_pct": 3.0}
    market = day(desk, {"NEW": SWAP, "OLD": old, "ODD": SWAP | {"start_date": "2031-01-02"}})
    values = market.results("valuations").set_index("position_id")
    assert values.loc["NEW", "pv"] == pytest.approx(0, abs=1e-3)
    assert values.loc["NEW", "par_spread_bp"] == pytest.approx(400)
    accrued = 1e7 * (sofr_growth("2024-06-17", TODAY, 0.04) - 1 - 0.03 * 179 / 360)
    assert values.loc["OLD", "accrued"] == pytest.approx(accrued)
    codes = market.results("findings").set_index("subject")["code"]
    assert codes["NEW"] == "term_assumed"
    assert (codes["OLD"], codes["ODD"]) == ("fixings_assumed", "swap_dates")


def test_a_set_that_cannot_be_adjusted_keeps_its_riskless_value(desk):
    rich = SWAP | {"fixed_rate_pct": 3.0}
    book = {
        "UNKNOWN": rich | {"counterparty": "NOBODY"},
        "BREACHED": rich | {"counterparty": "JUNK", "trigger_rating": "BB+"},
        "IMPLIED": rich | {"counterparty": "UNRATED"},
        "QUOTED": rich | {"counterparty": "FAIR"},
        "RATED": rich | {"counterparty": "NOQUOTE"},
        "A": rich | {"counterparty": "FAIR", "netting_set": "FLAT"},
        "B": rich | {"counterparty": "FAIR", "netting_set": "FLAT", "side": "sell"},
        "SELF": CDS | {"counterparty": "JUNK"},
    }
    rows, findings = risk(day(desk, book, ["jlt"]))
    assert findings == {
        ("UNKNOWN", "no_counterparty_credit"),
        ("BREACHED", "trigger_breached"),
        ("IMPLIED", "rating_implied"),
        ("SELF", "own_name"),
    }
    assert rows.loc[["UNKNOWN", "BREACHED"], "riskless_pv"].between(4.4e5, 4.6e5).all()
    assert rows.loc[["UNKNOWN", "BREACHED"], "risky_pv"].isna().all()
    assert rows.loc["IMPLIED", ["rating", "rating_source"]].tolist() == ["BBB", "spread"]
    cost = -rows["adjustment"]
    assert cost["IMPLIED"] / cost["QUOTED"] == pytest.approx(88 / 90, rel=5e-3)
    # The rating's curve rises to the same 90 bp, so less of its risk meets the early exposure.
    assert 0 < cost["RATED"] < cost["QUOTED"]
    assert rows.loc["FLAT", "adjustment"] == 0
    assert rows.loc["FLAT", "netting_benefit"] > cost["QUOTED"]


def test_a_curve_alone_serves_unless_there_is_a_trigger(desk):
    book = {"PLAIN": SWAP | {"counterparty": "FAIR"}, "CDS": CDS | {"counterparty": "FAIR"}}
    book["TRIGGER"] = book["PLAIN"] | {"trigger_rating": "BB"}
    alone, findings = risk(day(desk, book))
    assert findings == {("TRIGGER", "no_rating_model")}
    # An independent counterparty matters only through its survival curve.
    rated = risk(day(desk, book, ["jlt"]))[0]["adjustment"]
    assert alone["adjustment"]["PLAIN"] == pytest.approx(rated["PLAIN"], rel=0.01)
    assert rated["PLAIN"] < rated["TRIGGER"] < 0


@pytest.mark.parametrize("generator", ["constant", "affine", "logit"])
def test_spreads_that_fall_as_rates_rise_help_the_payer_of_fixed(desk, generator):
    desk.configure(f'[counterparty]\ngenerator = "{generator}"\nown_rating = "AA"')
    book = {"PAY": SWAP | {"counterparty": "FAIR"}}
    row = risk(day(desk, book, ["lando"]))[0].loc["PAY"]
    assert row["counterparty_part"] < -row["own_part"] < 0
    assert np.sign(row["wrong_way_cost"]) == (0 if generator == "constant" else -1)


def test_the_demo_shows_netting_a_trigger_and_wrong_way_risk(demo_run):
    rows = demo_run.latest("counterparty_risk")
    assert (rows["counterparty_part"] < 0).all()
    assert rows[["netting_benefit", "trigger_benefit"]].max().min() > 1000
    assert (rows.groupby("model")["wrong_way_cost"].max() > 1000).sum() == 2
    today = demo_run.sql(
        "FROM exposures JOIN counterparty_risk USING (run_id, netting_set, model) WHERE years = 0"
    )
    value = today["expected_exposure"] - today["expected_liability"]
    unsecured = today["riskless_pv"].mask(today["collateral_benefit"].notna(), 125_000)
    assert value.to_numpy() == pytest.approx(unsecured.to_numpy(), rel=1e-3)
    twins = rows[rows["model"] == "simulation"].sort_values("netting_set")
    (secured, exposed), (low, high) = twins["cva"], twins["peak_pfe"]
    assert 0 < 3 * secured < exposed and 0 < 3 * low < high


def test_the_real_books_sets_each_cost_under_a_basis_point_a_year(real_day):
    rows = real_day.sql("FROM counterparty_risk WHERE is_primary").set_index("netting_set")
    assert set(rows.index) == {"F-1", "ATT-1", "JPM-1"}
    assert rows["spread_bp"].between(0.05, 1).all()
    assert rows.loc["F-1", "netting_benefit"] > 0
    assert rows.loc["ATT-1", "trigger_benefit"] > 0
    assert rows.loc["JPM-1", "rating_source"] == "spread"


def test_a_subordinated_cds_has_the_exposure_of_its_own_curve(desk):
    sub = f"date,entity,tenor,par_spread_bp,seniority\n{TODAY},JUNK,5Y,600,subordinated"
    desk.deliver("sub_cds_quotes.csv", sub)
    market = day(desk, {"SUB": CDS | {"counterparty": "FAIR", "seniority": "subordinated"}})
    today = counterparty_risk(ValuedBook.of(market)).tables["exposures"].query("years == 0")
    value = market.results("valuations")["pv"].item()
    assert value > 1e6
    assert today["expected_exposure"].item() == pytest.approx(value, rel=2e-3)


def test_a_cva_that_lacks_the_spreads_moves_is_a_warning(desk):
    rows, findings = risk(day(desk, {"PAR": CDS | {"counterparty": "FAIR", "coupon_bp": 220}}))
    assert rows["cva"].item() < 0.1 * rows["simulated_cva"].item()
    assert findings == {("PAR", "cva_understated")}
