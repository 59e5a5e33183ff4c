"""Each factor's replay against a new run on the same move, and against moves that are known."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import hazardline as hl
from hazardline.calibration.shocks.moves import Moves
from hazardline.models.intensity.hazard_curves import HazardCurves
from hazardline.models.market.dates import years_between
from hazardline.models.market.discount import DiscountCurve
from hazardline.models.pools.base_correlation import BaseCorrelations
from hazardline.models.products.pool import Pool
from hazardline.models.products.pool_swaps import index_legs, tranche_legs
from hazardline.models.risk.past_pools import PastPools
from hazardline.models.risk.value_at_risk import expected_shortfall, tail_weights, value_at_risk
from hazardline.portfolio.replay import Replay
from hazardline.portfolio.value_at_risk import historical_risk, past_of
from hazardline.portfolio.valued_book import ValuedBook
from tests.desk import TODAY, Desk
from tests.scenarios.small_book import END, SPREADS, cds_quotes, messages, rates

DAYS = pd.bdate_range(end=TODAY, periods=76).strftime("%Y-%m-%d")
MOVES = np.random.default_rng(5).standard_normal((5, len(DAYS)))
MOVES[:, -1] = [-1.5, -2, 2, -1.5, 1]
WALKS = MOVES.cumsum(axis=1) - MOVES.sum(axis=1, keepdims=True)
POOL = {"pool": "FIVE", "maturity": END, "coupon_bp": 100}
OPTION = {"expiry": "2025-06-20", "strike_bp": 90, "option_type": "payer", "maturity": END}
BOOK = {
    "bond": {"product": "bond", "bond_id": "ACME30", "book": "basis"},
    "cds": {"product": "cds", "entity": "ACME", "book": "basis", "maturity": END, "coupon_bp": 100},
    "index": {"product": "cds_index", "book": "pools"} | POOL,
    "equity": {"product": "tranche", "book": "pools", "attach_pct": 0, "detach_pct": 10} | POOL,
    "option": {"product": "cds_option", "entity": "ACME", "book": "options"} | OPTION,
    "euro": {"product": "cds", "entity": "ACME", "currency": "EUR", "book": "euro"}
    | {"maturity": END, "coupon_bp": 500},
}


def tables(days, walks):
    """The members' quotes and the rates stand still. All else moves."""
    price, index, upfront, vol, fx = walks
    each = pd.DataFrame({"date": days})
    layer = {"pool": "FIVE", "maturity": END, "attach_pct": 0}
    book = pd.DataFrame(BOOK.values()).assign(position_id=list(BOOK), side="buy", notional=1e7)
    curves = pd.concat(map(rates, days))
    return {
        "rates": pd.concat([curves, curves.assign(curve="ESTR", currency="EUR")]),
        "cds_quotes": pd.concat(map(cds_quotes, days)),
        "pools": pd.DataFrame({"pool": "FIVE", "entity": list(SPREADS)}),
        "bonds": pd.DataFrame(
            {"bond_id": ["ACME30"], "entity": "ACME", "coupon_pct": 5, "maturity": "2030-06-20"}
        ),
        "bond_quotes": each.assign(bond_id="ACME30", clean_price=99 + 0.2 * price),
        "tranche_quotes": pd.concat(
            [
                each.assign(**layer, detach_pct=100, running_bp=170 * np.exp(0.01 * index)),
                each.assign(**layer, detach_pct=10, running_bp=100, upfront_pct=36 + 0.2 * upfront),
            ]
        ),
        "option_quotes": each.assign(entity="ACME", expiry="2025-06-20", vol_pct=50 * 1.03**vol),
        "fx_rates": each.assign(base="EUR", quote="USD", rate=1.1 * 1.01**fx),
        "positions": book,
    }


@pytest.fixture(scope="module")
def market(tmp_path_factory):
    desk = Desk(tmp_path_factory.mktemp("factors"))
    desk.configure(f"""
        [run]
        reporting_currency = "USD"
        [scenarios]
        standard = false
        var_confidence_pct = [95]
        stressed_from = {DAYS[0]}
        stressed_to = {DAYS[65]}
        custom = [
            {{ name = "Then", from_date = {DAYS[-2]}, to_date = {DAYS[-1]} }},
            {{ name = "Long ago", from_date = 2008-09-12, to_date = 2008-09-19 }},
        ]""")
    for name, rows in tables(DAYS, WALKS).items():
        desk.deliver(f"{name}.csv", rows)
    desk.deliver(
        "limits.csv",
        "measure,limit,book,entity\nvalue_at_risk,1,basis,\nvalue_at_risk,1e9,basis,ACME",
    )
    return desk.calibrated(TODAY, ["gaussian_copula"], ["scenarios", "value_at_risk", "limits"])


def test_the_last_days_moves_gain_what_a_run_on_them_shows(market):
    moved = tables([TODAY], MOVES[:, -1:])
    positions = moved.pop("positions")
    after = hl.Market.from_tables(TODAY, {"run": {"reporting_currency": "USD"}}, **moved)
    after = hl.Book(positions).value(after).set_index("position_id")
    book = ValuedBook.of(market)
    before = book.rows.assign(pv_reporting=book.rows["pv"] * book.fx).set_index("position_id")
    change = (after[["pv", "pv_reporting"]] - before[["pv", "pv_reporting"]]).loc[before.index]
    assert (change["pv"].abs() > 1000).sum() == 4
    scenario = market.results("scenario_pnl").set_index("position_id").loc[before.index]
    last = past_of(book).history.take([-1])
    # A day's ageing and a move from a slightly other level separate the two.
    for gains in (scenario["pnl"], Replay(book).gains(last)[0], Replay(book, True).gains(last)[0]):
        assert np.asarray(gains) == pytest.approx(change["pv"].to_numpy(), rel=0.06, abs=1)
    assert scenario["pnl_reporting"]["euro"] == pytest.approx(change["pv_reporting"]["euro"])
    assert "has a move from 2008-09-12" in messages(market, "scenario_names_nothing")[0]


def test_each_book_shows_its_own_factors_and_the_parts_add_up(market):
    parts = market.results("var_contributions")
    factors = parts.query("split == 'factor' and es_reporting.abs() > 1").groupby("book")["subject"]
    assert factors.agg(set).drop("ALL").to_dict() == {
        "basis": {"bond_basis"},
        "pools": {"index_basis", "correlation"},
        "options": {"volatility"},
        "euro": {"fx"},
    }
    risk = market.results("portfolio_risk").set_index(["measure", "book", "currency"])
    totals = market.results("reporting_totals").set_index(["measure", "book"])["value"]
    for _, split in parts.groupby("split"):
        for measure in ("var", "es"):
            own = split.groupby(["book", "currency"])[measure].sum()
            assert own.to_numpy() == pytest.approx(risk["value"][measure][own.index].to_numpy())
            across = split.groupby("book")[f"{measure}_reporting"].sum()
            assert across.to_numpy() == pytest.approx(totals[measure][across.index].to_numpy())
    assert risk[["proxied_factors", "missing_factors"]].isna().all(axis=None)
    assert market.results("limit_usage")["value"].to_numpy() == pytest.approx(
        totals["var", "basis"]
    )


def test_ten_days_and_the_stressed_window_are_those_of_the_exchange_rates_own_moves(market):
    book, moves = ValuedBook.of(market), MOVES[4, 1:]
    value = 1.1 * book.rows.set_index("position_id")["pv"]["euro"]
    is_kept = DAYS[1:] != "2024-09-20"
    samples = {
        "var": moves[is_kept],
        "var_10d": np.convolve(moves[is_kept], np.ones(10), "valid"),
        "stressed_var": moves[:65][is_kept[:65]],
    }
    found = market.results("reporting_totals").query("book == 'euro'").set_index("measure")["value"]
    for measure, each in samples.items():
        expected = -np.quantile(value * (1.01**each - 1), 0.05, method="weibull")
        assert found[measure] == pytest.approx(expected, rel=1e-6)
    assert "stressed_var_10d" not in found
    (short,) = messages(market, "history_too_short")
    assert "stressed value at risk at 95% over 10 days: it has 64 days" in short
    assert "2024-09-20" in messages(market, "days_passed_over")[0]


def test_a_fund_with_one_day_of_prices_moves_with_its_ratings_spreads():
    each, spreads = pd.DataFrame({"date": DAYS}), 150 * np.exp(0.02 * WALKS[0])
    given = tables(DAYS, WALKS)
    market = hl.Market.from_tables(
        TODAY,
        {"scenarios": {"var_confidence_pct": [95]}},
        rates=given["rates"],
        bonds=given["bonds"],
        bond_quotes=given["bond_quotes"].tail(1),
        positions=given["positions"].head(1).dropna(axis=1),
        ratings=each.head(1).assign(entity="ACME", rating="BBB-"),
        rating_spreads=pd.concat(
            [each.assign(rating="BBB", spread_bp=spreads), each.assign(rating="AA", spread_bp=50)]
        ),
    )
    book = hl.Book(given["positions"].head(1).dropna(axis=1))
    found = historical_risk(ValuedBook(market, book.value(market)))
    last = found.tables["var_history"].query("book == 'ALL'")["pnl"].iloc[-1]
    shocked = market.shocked(spread_pct=100 * np.expm1(0.02 * MOVES[0, -1]))
    gain = book.value(shocked)["pv"].item() - book.value(market)["pv"].item()
    assert last == pytest.approx(gain, rel=1e-4)
    row = found.tables["portfolio_risk"].iloc[0]
    assert (row["proxied_factors"], row["missing_factors"]) == ("spreads", "bond_basis")
    texts = {finding.code: finding.message for finding in found.findings}
    assert "its rating's spread stands in" in texts["no_history"]
    assert "(ACME30)" in texts["no_bond_basis_history"]


def test_past_base_correlations_are_those_that_made_the_quotes():
    today, end = pd.Timestamp(TODAY).date(), np.datetime64(END)
    hazards = np.outer([0.5, 1, 1.4], np.geomspace(0.002, 0.04, 40))
    pool = Pool.of(HazardCurves(DiscountCurve.flat(0.04), np.array([1.0, 3, 5]), hazards))
    edges, years = np.array([0, 0.03, 0.07, 0.15]), float(years_between(today, end))
    skews = np.array([[0.3, 0.4, 0.55], [0.33, 0.41, 0.54], [0.5, 0.62, 0.8]])
    pools = [pool.scaled(np.ones(1), np.array([scale])) for scale in (1, 1.1, 3)]
    spreads = np.array([index_legs(each, today, end).par_spread.item() for each in pools])
    models = (
        BaseCorrelations(each, edges[1:], skew) for each, skew in zip(pools, skews, strict=True)
    )
    upfronts = np.array(
        [tranche_legs(m, today, end, edges[:-1], edges[1:]).upfront(0.01) for m in models]
    )
    past = PastPools(pool, years, np.full(3, years))
    scales = past.scales(spreads, np.zeros(3))
    found = past.base_correlations(scales, edges[1:], np.full((3, 3), 0.01), upfronts)
    assert found == pytest.approx(skews, abs=0.005)
    assert found[1] - found[0] == pytest.approx(skews[1] - skews[0], abs=5e-4)


@given(arrays(float, (70, 3), elements=st.floats(-1e6, 1e6)), st.sampled_from([0.9, 0.95, 0.975]))
def test_the_tails_weights_give_the_figures_themselves(profits, confidence):
    for weights, measure in zip(
        tail_weights(profits, confidence), (value_at_risk, expected_shortfall), strict=True
    ):
        expected = measure(profits, confidence)
        assert -(weights * profits).sum(axis=0) == pytest.approx(expected, abs=1e-6)


@given(arrays(float, (12, 2), elements=st.floats(-1, 1)), arrays(bool, 12))
def test_a_short_gap_delays_a_move_and_never_loses_it(levels, is_blank):
    is_blank[::4] = is_blank[-1] = False
    given = np.where(is_blank[:, None] & [True, False], np.nan, levels)
    stand_ins = {"the other": lambda own: own[:, 1:]}
    moves = Moves.of(pd.DataFrame({"subject": ["A", "B"]}), given, stand_ins=stand_ins)
    assert moves.values.sum(axis=0) == pytest.approx(levels[-1] - levels[0], abs=1e-9)
    assert ((moves.sources[:, 0] == 1) == (is_blank[1:] | is_blank[:-1])).all()
