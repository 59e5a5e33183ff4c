"""Simulated exposure against Huge's equation, closed forms, and the prices of options."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hazardline as hl
from hazardline.models.affine import JumpDiffusion
from hazardline.models.counterparty.exposure import Collateral
from hazardline.models.counterparty.future_values import Payments, Protection
from hazardline.models.counterparty.market_paths import Intensity, NamePaths, RatePaths
from hazardline.models.market.discount import DiscountCurve
from hazardline.models.market.short_rates import HullWhite
from hazardline.portfolio.counterparty.netting_sets import counterparty_risk
from hazardline.portfolio.valued_book import ValuedBook
from tests.desk import TODAY
from tests.portfolio.small_market import TERMS, tables
from tests.scenarios.small_book import cds_quotes

SWAP = TERMS["swap"] | {"product": "swap", "fixed_rate_pct": 3.9}
CDS = TERMS["cds"] | {"product": "cds"}
RATE = HullWhite(DiscountCurve.flat(0.04), 0.1, 0.01)


def adjusted(sets, settings=None, **changed):
    """The primary rows, the exposures and the findings of sets that all face ECHO."""
    rows = [terms | {"netting_set": name} for name, held in sets.items() for terms in held]
    book = pd.DataFrame([{"side": "buy", "notional": 1e7} | row for row in rows])
    book = book.assign(position_id=[f"P{n:02d}" for n in book.index], counterparty="ECHO")
    market = hl.Market.from_tables(TODAY, settings, **tables() | changed, positions=book)
    found = counterparty_risk(ValuedBook(market, hl.Book.of_market(market).value(market)))
    risk = found.tables["counterparty_risk"].query("is_primary").set_index("netting_set")
    exposures = dict(list(found.tables["exposures"].set_index("years").groupby("netting_set")))
    doubts = (each for each in found.findings if each.severity != "info")
    return risk, exposures, {(each.subject, each.code): each.message for each in doubts}


@pytest.fixture(scope="module")
def swaps():
    terms = pd.DataFrame(
        [
            ("WIDE", 1e12, 0, 0, 0),
            ("AT_ONCE", 0, 0, 0, 0),
            ("TEN_DAYS", 0, 0, 0, 14),
            ("CAPPED", 5e4, 2e4, 1e4, 0),
            ("TEN_DAY", 0, 0, 0, 14),
        ],
        columns=[
            *("netting_set", "threshold", "minimum_transfer"),
            *("independent_amount", "margin_period_days"),
        ],
    )
    sets = dict.fromkeys(["OPEN", *terms["netting_set"][:-1]], (SWAP,))
    return adjusted(sets, {"counterparty": {"own_rating": "A", "paths": 10_000}}, collateral=terms)


def test_huges_equation_checks_the_simulation_of_a_swap(swaps):
    risk, exposures, findings = swaps
    solved, simulated = risk.loc["OPEN"], risk.loc["WIDE"]
    assert (solved["model"], simulated["model"]) == ("huge", "simulation")
    for name in ("cva", "dva"):
        error = simulated[f"{name}_standard_error"]
        assert abs(simulated[name] - solved[name]) < 3 * error < 0.05 * solved[name]
    assert simulated["cva_cs01"] == pytest.approx(solved["cva_cs01"], rel=0.04)
    profile = exposures["OPEN"].iloc[1:-1]
    gap = (profile["simulated_exposure"] - profile["expected_exposure"]).abs()
    assert (gap < 4 * profile["standard_error"] + 0.02 * solved["peak_exposure"]).all()
    assert list(findings) == [("TEN_DAY", "unknown_netting_set")]
    assert 'Did you mean "TEN_DAYS"' in findings["TEN_DAY", "unknown_netting_set"]


def test_collateral_leaves_the_threshold_and_the_margin_periods_move(swaps):
    risk, exposures, _ = swaps
    assert risk.loc["AT_ONCE", ["cva", "dva", "peak_pfe"]].tolist() == [0, 0, 0]
    assert risk["peak_pfe"]["CAPPED"] == pytest.approx(5e4 + 2e4 - 1e4)
    # At the start the move is normal: the swap's slope in x, times the deviation of x.
    years = np.arange(1.0, 6.0)
    loading = (1 - np.exp(-0.1 * years)) / 0.1 * np.exp(-0.039 * years)
    deviation = 1e7 * (0.0395 * loading.sum() + loading[-1]) * 0.01 * np.sqrt(14 / 365)
    first = exposures["TEN_DAYS"].loc[14 / 365]
    assert first["expected_exposure"] == pytest.approx(deviation / np.sqrt(2 * np.pi), rel=0.04)
    assert first["pfe"] == pytest.approx(1.645 * deviation, rel=0.04)
    # A payment within the margin period is part of the claim, and makes no spike.
    assert risk["peak_pfe"]["TEN_DAYS"] < 1.1 * first["pfe"]
    saved = risk["adjustment"]["TEN_DAYS"] - risk["adjustment"]["WIDE"]
    assert risk["collateral_benefit"]["TEN_DAYS"] == pytest.approx(saved, rel=0.1)


def test_the_cs01_of_cva_is_that_of_wider_quotes(swaps):
    wider = cds_quotes(added_bp=np.array([[0], [0], [0], [0], [1]]))
    after = adjusted({"OPEN": [SWAP]}, {"counterparty": {"own_rating": "A"}}, cds_quotes=wider)[0]
    before = swaps[0].loc["OPEN"]
    assert after["cva"].item() - before["cva"] == pytest.approx(before["cva_cs01"], rel=0.03)


def test_a_set_nets_any_names_and_the_pricers_grid_agrees_with_the_exact_values():
    later = CDS | {"start_date": "2024-12-16"}
    option = TERMS["cds_option"] | {"product": "cds_option"}
    sets = {
        "EXACT": [CDS, CDS | {"entity": "BETA", "side": "sell"}],
        "GRID": [later, later | {"entity": "BETA", "side": "sell"}],
        "BOUGHT": [CDS, CDS | {"entity": "BETA"}],
        "OPTION": [option, SWAP | {"notional": 1}],
        "NAMES": [CDS | {"entity": each, "notional": 3e6} for each in ("ACME", "BETA", "CORE")],
        "INDEX": [TERMS["cds_index"] | {"product": "cds_index", "pool": "THREE", "notional": 9e6}],
    }
    for name in ("NAMES", "INDEX"):
        sets[name] = [each | {"maturity": "2026-12-20"} for each in sets[name]]
    risk, exposures, findings = adjusted(sets)
    assert set(risk["model"]) == {"simulation"} and not findings
    assert risk["cva"]["GRID"] == pytest.approx(risk["cva"]["EXACT"], rel=0.05)
    assert risk["cva"]["INDEX"] == pytest.approx(risk["cva"]["NAMES"], rel=0.1)
    assert risk["netting_benefit"]["EXACT"] > 0.2 * risk["cva"]["EXACT"]
    assert risk["wrong_way_cost"]["BOUGHT"] > 0.1 * risk["cva"]["BOUGHT"]
    # A bought option is never a liability, and it keeps about its value until it expires.
    profile = exposures["OPTION"]["expected_exposure"]
    assert profile[:0.5].to_numpy() == pytest.approx(risk["riskless_pv"]["OPTION"], rel=0.15)
    assert profile[0.55:].max() < 1


def test_every_product_can_be_in_a_set():
    held = [terms | {"product": name} for name, terms in TERMS.items()]
    held = [each | {"maturity": "2025-09-20"} if "maturity" in each else each for each in held]
    bonds = tables()["bonds"].assign(maturity="2025-09-20")
    risk, exposures, findings = adjusted(
        {"ALL": held}, {"counterparty": {"paths": 100}}, bonds=bonds
    )
    assert not findings
    today = exposures["ALL"].loc[0]
    assert today["expected_exposure"] == pytest.approx(risk["riskless_pv"].item())
    assert risk["cva"].item() > 0 and np.isfinite(exposures["ALL"]["pfe"]).all()


def test_discounted_values_with_what_they_paid_are_martingales():
    times, random = np.linspace(0, 4, 49), np.random.default_rng(0)
    rates = RatePaths.draw(RATE, times, 20_000, random)
    factor = JumpDiffusion.of(0.02, 0.004, 0.2, 0.15, 0.1, 0.03)
    common = random.standard_normal((48, 20_000))
    name = NamePaths.draw(Intensity(factor, lambda t: -0.04 * t), times, common, 0.4, random)
    assert np.exp(-name.integrated()[-1]).mean() == pytest.approx(np.exp(-0.16), abs=2e-3)
    assert (name.defaults > 4).mean() == pytest.approx(np.exp(-0.16), abs=8e-3)

    floater = Payments(np.zeros(1, int), np.array([0.7]), np.ones(1), np.array([5.0]))
    values = floater.on(rates, {}, 1).at(30, 2.5)[0] * rates.discounts[30]
    assert values.mean() == pytest.approx(np.exp(-0.04 * 0.7), abs=1e-4)
    cover = Protection(
        np.zeros(1, int), np.array([5.0]), np.zeros(1), np.ones(1), np.arange(20) / 4
    )
    values = cover.on(rates, {0: name}, 1)
    assert values.at(0, 0.0)[0, 0] == pytest.approx((1 - np.exp(-0.4)) / 2, rel=1e-4)
    later = (values.at(24, 2.0)[0] * rates.discounts[24]).mean()
    assert later == pytest.approx((np.exp(-0.16) - np.exp(-0.4)) / 2, rel=0.015)
    unpaid = (values.at(24, 1.0) - values.at(24, 2.0)).mean()
    assert unpaid == pytest.approx(np.exp(-0.04) - np.exp(-0.08), abs=4e-3)


@given(*[st.floats(-1e6, 1e6)] * 3, st.floats(0, 1e6), st.floats(0, 1e6))
def test_what_one_side_is_owed_the_other_owes(value, called, initial, threshold, transfer):
    ours, theirs = (Collateral(threshold, transfer, side * initial) for side in (1, -1))
    owed, owing = ours.exposures(np.array(value), np.array(called))
    assert theirs.exposures(np.array(-value), np.array(-called)) == (owing, owed)
    assert owed <= abs(value - called) + threshold + transfer + 1e-6 and owed * owing == 0
