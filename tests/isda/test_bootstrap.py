from datetime import date, timedelta

import numpy as np
import pytest
import QuantLib as ql
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from hazardline.models.intensity.hazard_curves import HazardCurves
from hazardline.models.intensity.isda import (
    CdsQuotes,
    NegativeHazard,
    QuoteFit,
    bootstrap_hazard_curves,
    quoted_spread_from_upfront,
    upfront_from_quoted_spread,
)
from hazardline.models.market.cds_dates import RollRule, standard_maturity
from hazardline.models.market.dates import as_dates, years_between
from hazardline.models.market.discount import DiscountCurve
from hazardline.models.products.cds import cds_legs
from tests import quantlib_oracle as oracle

TODAY = date(2024, 12, 13)
MONTHS = np.array([12, 24, 36, 60, 84])
MATURITIES = standard_maturity(TODAY, MONTHS)
FLAT = DiscountCurve.flat(0.04)


def fit(spreads_bp, policy=NegativeHazard.TRUNCATE, discount=FLAT):
    spreads = np.array(spreads_bp, dtype=float).reshape(-1, len(MONTHS)).T / 1e4
    quotes = CdsQuotes(MATURITIES, spreads, np.full(spreads.shape[1], 0.4))
    return bootstrap_hazard_curves(TODAY, discount, quotes, policy)


def par_bp(curves):
    return 1e4 * cds_legs(curves, TODAY, MATURITIES).par_spread(0.4).T


def random_market(seed):
    random = np.random.default_rng(seed)
    today = np.busday_offset("2016-01-04", random.integers(2500)).item()
    knots = np.array([200, 700, 1900, 4000]) / 365
    discount = DiscountCurve(
        knots, -knots * (random.uniform(-0.01, 0.06) + random.normal(0, 0.003, 4))
    )
    maturities = standard_maturity(today, MONTHS)
    hazards = random.lognormal(np.log(0.02), 1.2) * random.uniform(0.5, 1.5, (len(MONTHS), 1))
    return today, maturities, HazardCurves(discount, years_between(today, maturities), hazards)


@pytest.mark.parametrize("seed", range(40))
def test_values_match_quantlib_on_random_curves(seed):
    today, maturities, curves = random_market(seed)
    discount = oracle.discount_handle(today, curves.discount)
    dates = [oracle.day(each) for each in (today, *maturities, today + timedelta(9000))]
    rates = curves.hazards[[0, *range(len(MONTHS)), -1], 0]
    theirs = ql.HazardRateCurve(dates, list(rates), ql.Actual365Fixed())
    legs = cds_legs(curves, today, maturities)
    for row, maturity in enumerate(maturities):
        cds = oracle.standard_cds(today, maturity, 0.01, 0.4, discount, theirs)
        assert legs.default_value[row, 0] * 0.6 == pytest.approx(cds.defaultLegNPV(), abs=1e-12)
        # QuantLib observes the last coupon on the day before it is paid, and ISDA on the maturity
        # date. Unless those are one day, they differ by a day's risk on a few days' premium.
        same_day = maturity.item().weekday() == 6
        slack = 1e-12 if same_day else 0.01 * rates.max() * 3 / 360 / 365
        assert legs.upfront(0.01, 0.4)[row, 0] == pytest.approx(cds.fairUpfront(), abs=slack)


@pytest.mark.parametrize("seed", range(20))
def test_the_bootstrap_matches_quantlibs_on_random_curves(seed):
    today, maturities, truth = random_market(seed)
    spreads = cds_legs(truth, today, maturities).par_spread(0.4)
    ours = bootstrap_hazard_curves(
        today, truth.discount, CdsQuotes(maturities, spreads, 0.4)
    ).curves
    handle = oracle.discount_handle(today, truth.discount)
    theirs = oracle.bootstrap(today, handle, MONTHS, spreads[:, 0], 0.4)
    exposure = [-np.log(theirs.survivalProbability(oracle.day(each))) for each in maturities]
    # QuantLib puts each knot up to three days after the maturity, which moves the curve a little.
    assert -ours.log_survival(ours.knots)[:, 0] == pytest.approx(exposure, rel=2e-4)


@given(st.dates(date(2016, 1, 1), date(2035, 1, 1)), st.sampled_from([6, 12, 60, 120]))
def test_maturities_match_quantlib_under_both_roll_rules(today, months):
    for ours, theirs in (
        (RollRule.SEMIANNUAL, ql.DateGeneration.CDS2015),
        (RollRule.QUARTERLY, ql.DateGeneration.CDS),
    ):
        expected = ql.cdsMaturity(oracle.day(today), ql.Period(months, ql.Months), theirs)
        assert str(standard_maturity(today, months, ours)) == expected.ISO()


@given(
    st.lists(st.floats(1e-4, 1.0), min_size=5, max_size=5),
    st.floats(-0.02, 0.1),
    st.floats(0, 0.9),
    st.floats(0, 0.05),
)
def test_any_hazard_curve_is_found_again_from_its_upfronts(hazards, rate, recovery, coupon):
    discount = DiscountCurve.flat(rate)
    truth = HazardCurves(discount, years_between(TODAY, MATURITIES), np.array(hazards)[:, None])
    upfronts = cds_legs(truth, TODAY, MATURITIES).upfront(coupon, recovery)
    quotes = CdsQuotes(MATURITIES, np.full((5, 1), coupon), recovery, upfronts)
    found = bootstrap_hazard_curves(TODAY, discount, quotes).curves
    assert found.hazards == pytest.approx(truth.hazards, abs=1e-9)


@pytest.mark.parametrize("spreads", [[750, 650, 550, 500, 450], [60_000, *[np.nan] * 4]])
def test_inverted_and_distressed_curves_fit_with_no_cap(spreads):
    result = fit(spreads)
    quoted = ~np.isnan(spreads)
    assert (result.outcomes[quoted] == QuoteFit.FITTED).all()
    assert par_bp(result.curves)[0, quoted] == pytest.approx(np.array(spreads)[quoted], abs=1e-6)


def test_a_curve_that_needs_a_negative_hazard_rate_follows_its_policy():
    spreads = [800, 550, 400, 250, 100]
    cut = fit(spreads)
    assert list(cut.outcomes[:, 0]).count(QuoteFit.NEEDS_NEGATIVE) == 1
    kept = cut.outcomes[:, 0] == QuoteFit.FITTED
    assert list(kept) == [True, True, True, False, False]
    assert par_bp(cut.curves)[0, kept] == pytest.approx(spreads[:3], abs=1e-6)
    allowed = fit(spreads, NegativeHazard.ALLOW)
    assert allowed.curves.hazards[-1, 0] < 0
    assert par_bp(allowed.curves)[0] == pytest.approx(spreads, abs=1e-6)
    assert np.isnan(fit(spreads, NegativeHazard.REJECT).curves.hazards).all()


def test_a_quote_that_no_hazard_rate_reaches_is_not_clipped():
    outcomes = fit([100, 9000, 9000, 9000, 9000]).outcomes[:, 0]
    assert list(outcomes[:3]) == [QuoteFit.FITTED, QuoteFit.UNREACHABLE, QuoteFit.DROPPED]


def test_names_with_gaps_fit_as_they_would_alone_and_in_any_order():
    names = np.array([[50, np.nan, 80, np.nan, 120], [np.nan, 300, np.nan, 350, np.nan]])
    together = fit(names).curves.hazards
    for column, spreads in enumerate(names):
        at = np.flatnonzero(~np.isnan(spreads))[::-1]
        quotes = CdsQuotes(MATURITIES[at], spreads[at, None] / 1e4, 0.4)
        alone = bootstrap_hazard_curves(TODAY, FLAT, quotes).curves.hazards
        assert together[at[::-1], column] == pytest.approx(alone[:, 0], rel=1e-10)


def test_a_hazard_rate_that_cancels_the_rate_is_finite_and_exact():
    legs = cds_legs(HazardCurves.flat(DiscountCurve.flat(-0.01), [0.01]), TODAY, MATURITIES)
    assert legs.default_value[:, 0] == pytest.approx(0.01 * years_between(TODAY, MATURITIES))
    near = cds_legs(HazardCurves.flat(DiscountCurve.flat(-0.01), [0.01 + 1e-9]), TODAY, MATURITIES)
    assert legs.annuity == pytest.approx(near.annuity, rel=1e-8)


def test_a_weekend_maturity_accrues_to_its_own_day_and_pays_on_monday():
    friday, hazard, rate = date(2025, 9, 19), 0.3, 0.05
    model = HazardCurves.flat(DiscountCurve.flat(rate), [hazard])
    legs = cds_legs(model, friday, as_dates(["2025-09-20"]))
    # 20 June to Saturday 20 September inclusive is 93 days, of which 92 have accrued.
    coupon = 93 / 360 * np.exp(-hazard / 365 - rate * 3 / 365)
    on_default, _ = quad(
        lambda t: (92.5 + 365 * t) / 360 * hazard * np.exp(-(hazard + rate) * t), 0, 1 / 365
    )
    assert legs.annuity.item() == pytest.approx(coupon + on_default, rel=1e-12)
    assert legs.accrual.item() == pytest.approx(92 / 360)


def test_a_quoted_spread_comes_back_from_its_upfront():
    spreads, coupon, recovery = np.array([0.001, 0.05, 0.9]), np.full(3, 0.05), np.full(3, 0.25)
    upfront = upfront_from_quoted_spread(TODAY, FLAT, MATURITIES[3], spreads, coupon, recovery)
    assert upfront[1] == pytest.approx(0, abs=1e-13)
    back = quoted_spread_from_upfront(TODAY, FLAT, MATURITIES[3], upfront, coupon, recovery)
    assert back == pytest.approx(spreads, rel=1e-10)
