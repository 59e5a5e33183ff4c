"""Markit's published values for the ISDA model, as quoted in QuantLib's test suite."""

from datetime import date

import numpy as np
import pytest

from hazardline.models.intensity.hazard_curves import HazardCurves
from hazardline.models.intensity.isda import upfront_from_quoted_spread
from hazardline.models.market.cds_dates import RollRule, standard_maturity
from hazardline.models.market.curve_bootstrap import bootstrap_discount_curve
from hazardline.models.market.dates import Tenor, as_dates
from hazardline.models.market.discount import DiscountCurve
from hazardline.models.market.rate_instruments import Instrument, RateQuote
from hazardline.models.products.cds import cds_legs

TRADE = date(2009, 5, 21)
DEPOSITS = {1: 0.3081, 2: 0.5525, 3: 0.7163, 6: 1.2413, 9: 1.4, 12: 1.5488}
SWAPS = {
    **{2: 1.1907, 3: 1.699, 4: 2.1198, 5: 2.444, 6: 2.6937, 7: 2.8967, 8: 3.0504},
    **{9: 3.1719, 10: 3.279, 12: 3.4535, 15: 3.6217, 20: 3.6981, 25: 3.7246, 30: 3.7605},
}
UPFRONTS = {
    "2010-06-20": [-97798.29358, -97776.11889, 914971.5977, 894985.6298],
    "2011-06-20": [-186921.3594, -186839.8148, 1646623.672, 1579803.626],
    "2012-06-20": [-274298.9203, -274122.4725, 2279730.93, 2147972.527],
    "2016-06-20": [-592420.2297, -591571.2294, 3993550.206, 3545843.418],
    "2019-06-20": [-797501.1422, -795915.9787, 4702034.688, 4042340.999],
}


@pytest.mark.parametrize("maturity", UPFRONTS)
def test_upfronts_match_markit_to_the_cent(maturity):
    quotes = [RateQuote(Instrument.DEPOSIT, Tenor(m), r / 100) for m, r in DEPOSITS.items()]
    quotes += [RateQuote(Instrument.SWAP, Tenor(12 * y), r / 100) for y, r in SWAPS.items()]
    upfronts = upfront_from_quoted_spread(
        TRADE,
        bootstrap_discount_curve(TRADE, quotes),
        date.fromisoformat(maturity),
        quoted_spread=np.array([0.001, 0.001, 0.1, 0.1]),
        coupon=0.01,
        recovery=np.array([0.2, 0.4, 0.2, 0.4]),
    )
    assert 1e7 * upfronts == pytest.approx(UPFRONTS[maturity], abs=0.01, rel=0)


@pytest.mark.parametrize(
    ("trade", "accrued"),
    [
        ("2009-03-18", 24166.67),
        ("2009-03-19", 0),
        ("2009-03-20", 277.78),
        ("2009-03-23", 1111.11),
        ("2009-06-19", 25555.56),
        ("2009-06-20", 25833.33),
        ("2009-06-21", 0),
        ("2009-06-22", 277.78),
        ("2014-06-18", 25277.78),
        ("2014-06-19", 25555.56),
    ],
)
def test_accrued_premium_matches_markit(trade, accrued):
    model = HazardCurves.flat(DiscountCurve.flat(0.02), [0.01])
    legs = cds_legs(model, date.fromisoformat(trade), as_dates(["2014-06-20"]))
    assert 1e7 * 0.01 * legs.accrual.item() == pytest.approx(accrued, abs=0.005)


@pytest.mark.parametrize(
    ("trade", "rule", "maturity"),
    [
        ("2016-03-19", RollRule.BY_DATE, "2020-12-20"),
        ("2016-03-20", RollRule.BY_DATE, "2021-06-20"),
        ("2016-09-19", RollRule.BY_DATE, "2021-06-20"),
        ("2016-09-20", RollRule.BY_DATE, "2021-12-20"),
        ("2015-12-21", RollRule.BY_DATE, "2020-12-20"),
        ("2015-06-19", RollRule.BY_DATE, "2020-06-20"),
        ("2015-06-22", RollRule.BY_DATE, "2020-09-20"),
        ("2015-06-22", RollRule.SEMIANNUAL, "2020-06-20"),
        ("2016-06-20", RollRule.QUARTERLY, "2021-09-20"),
    ],
)
def test_five_year_maturity_follows_the_roll_rule(trade, rule, maturity):
    assert str(standard_maturity(date.fromisoformat(trade), 60, rule)) == maturity
