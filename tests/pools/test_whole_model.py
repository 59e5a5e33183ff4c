"""Chen and Filipović's whole model, and Huge's hedges, as a run reaches them."""

import numpy as np
import pandas as pd
import pytest

import hazardline as hl
from hazardline.calibration.pools.chen_filipovic import analyse_joint_times
from hazardline.models.affine import JumpDiffusion
from hazardline.models.intensity.hazard_curves import HazardCurves
from hazardline.models.market import DiscountCurve
from hazardline.models.market.short_rates import CoxIngersollRoss
from hazardline.models.pools import AffinePool, Pool
from hazardline.models.pools.whole_model import ChenFilipovicPool, Dependence
from hazardline.portfolio.counterparty.netting_sets import counterparty_risk
from hazardline.portfolio.valuation import value_under
from hazardline.portfolio.valued_book import ValuedBook
from tests.counterparty.test_netting_sets import CDS, day
from tests.desk import TODAY
from tests.scenarios.small_book import rates

CURVES = HazardCurves(DiscountCurve.flat(0.03), np.array([10.0]), np.array([[0.02, 0.03, 0.05]]))
YEARS = np.array([1.0, 5.0])
SPREADS = {"A": 60, "B": 65, "C": 200, "D": 210}


def test_with_a_common_factor_alone_the_whole_model_is_the_large_pools():
    pool = Pool.of(CURVES)
    whole = ChenFilipovicPool.of(pool, Dependence(common=0.5))
    large = AffinePool(
        pool, JumpDiffusion.of(1, 0.25, 0.25, 1), 0.5 * CURVES.hazards[0], fineness=4
    )
    assert whole.default_counts(YEARS).probabilities == pytest.approx(
        large.default_counts(YEARS).probabilities, abs=1e-5
    )
    assert whole.joint_survival(YEARS, YEARS, (0, 2)) == pytest.approx(
        large.joint_survival(YEARS, YEARS, (0, 2)), abs=1e-8
    )


@pytest.mark.parametrize(
    ("terms", "sign"),
    [
        ({"own": 0.5}, 0),
        ({"infection": 0.5}, 1),
        ({"theta": 1.5}, 1),
        ({"with_rate": 0.5, "short_rate": CoxIngersollRoss(0.03, 0.2, 0.03, 0.1)}, 1),
    ],
)
def test_each_term_keeps_the_curves_and_all_but_an_own_index_tie_the_names(terms, sign):
    pool, names = Pool.of(CURVES), np.arange(3)
    plain, joint = (
        ChenFilipovicPool.of(pool, Dependence(0.3, **each)).joint_defaults(YEARS, names)
        for each in ({}, terms)
    )
    own = np.diagonal(joint, axis1=1, axis2=2)
    assert own == pytest.approx(-np.expm1(-np.outer(YEARS, CURVES.hazards)), abs=1e-8)
    assert np.sign((joint - plain)[:, 0, 1].round(8)).tolist() == [sign] * 2


def basket_market(**settings):
    quotes = pd.DataFrame({"entity": list(SPREADS), "par_spread_bp": list(SPREADS.values())})
    terms = {"side": "buy", "notional": 1e6, "maturity": "2029-12-20", "coupon_bp": 100}
    book = [{"position_id": name, "product": "cds", "entity": name} for name in SPREADS]
    book += [{"position_id": "M", "product": "first_m_to_default", "pool": "P", "nth": 3}]
    return hl.Market.from_tables(
        TODAY,
        settings,
        rates=rates(TODAY),
        cds_quotes=quotes.assign(tenor="5Y"),
        pools=quotes[["entity"]].assign(pool="P"),
        positions=pd.DataFrame(book).assign(**terms),
    )


@pytest.mark.parametrize("terms", [{}, {"infection_pct": 30, "own_index_pct": 20}])
def test_joint_default_times_agree_with_the_runs_default_correlations(terms):
    market = basket_market(chen_filipovic=terms)
    model = market.pool_under("chen_filipovic", "P", "USD").pools[0].models[0]
    assert isinstance(model, ChenFilipovicPool) == bool(terms)
    times = analyse_joint_times(market).tables["joint_default_times"]
    pairs = market.results("default_correlations", "chen_filipovic").query("horizon_years == 5")
    both = times.query("years_a == 5 and years_b == 5").merge(pairs)
    assert len(both) == 5 and both["correlation"].min() > pairs["correlation"].min()
    assert both["probability"].to_list() == pytest.approx(both["joint_default"].to_list(), rel=1e-6)
    mass = times.query("years_a <= 5 and years_b <= 5")["density"].sum()
    assert mass == pytest.approx(both["probability"].sum()) and times["density"].min() > 0


def test_a_baskets_hedge_pays_what_it_pays_on_every_set_of_defaults():
    hedge = value_under(basket_market(), "gaussian_copula").tables["basket_hedges"]
    for gone in ("", "B", "AD", "ABC", "ABCD"):
        struck = [bool(set(gone) & set(names.split(";"))) for names in hedge["names"]]
        assert hedge["notional"] @ struck == 1e6 * min(len(gone), 3)

    market = basket_market(pools={"buckets": 2, "basket_engine": "reduction"})
    bucketed, exact = (
        value_under(each, "gaussian_copula").tables for each in (market, basket_market())
    )
    assert len(bucketed["basket_hedges"]) == 6 < len(hedge)
    assert bucketed["basket_hedges"]["notional"].sum() == hedge["notional"].sum()
    ours, theirs = (each["valuations"]["pv"].item() for each in (bucketed, exact))
    assert 0 < abs(ours - theirs) < 100


def test_an_option_loses_its_counterpartys_chance_of_default_if_nothing_ties_them(desk):
    desk.configure(
        "[counterparty]\njoint_default_pct = 0\ncommon_factor_pct = 0\n"
        "[chen_filipovic]\nown_index_pct = 80"
    )
    option = CDS | {"product": "cds_option", "coupon_bp": None, "counterparty": "FAIR"}
    option |= {"expiry": "2025-12-13", "strike_bp": 220, "vol_pct": 50, "option_type": "payer"}
    results = counterparty_risk(ValuedBook.of(day(desk, {"OPTION": option})))
    (row,) = results.tables["counterparty_risk"].to_dict("records")
    assert (row["model"], row["is_primary"]) == ("chen_filipovic", True)
    assert row["wrong_way_cost"] == pytest.approx(0, abs=1e-6)
    # A payer on a flat curve is void at the seller's default, as its underlying CDS is.
    times, seller, both = np.linspace(1, 3.02, 200), 0.009 / 0.6, 0.04 + 0.022 / 0.6
    kept = np.average(np.exp(-seller * (times + 0.125)), weights=np.exp(-both * times))
    assert row["risky_pv"] / row["riskless_pv"] == pytest.approx(kept, abs=2e-3)
