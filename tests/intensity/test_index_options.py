from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq
from scipy.special import ndtri

from hazardline.models.intensity import (
    CdsQuotes,
    HazardCurves,
    bootstrap_hazard_curves,
    upfront_from_quoted_spread,
)
from hazardline.models.market import (
    DiscountCurve,
    Instrument,
    RateQuote,
    Tenor,
    bootstrap_discount_curve,
    standard_maturity,
)
from hazardline.models.market.conventions import CONVENTIONS
from hazardline.models.market.dates import as_dates
from hazardline.models.products import IndexOptions, cds_legs, index_option_values

TODAY, EXPIRY, MATURITY = date(2025, 2, 27), date(2025, 8, 20), date(2029, 12, 20)
YEARS, RATE, HAZARD = 174 / 365, 0.04, 0.06
INDEX = HazardCurves.flat(DiscountCurve.flat(RATE), np.array([HAZARD]))
AT_EXERCISE = np.exp(-RATE * 179 / 365)
ALIVE = np.exp(-HAZARD * YEARS)
# On flat curves the index at expiry is the same contract, traded then.
FORWARD = ALIVE * cds_legs(INDEX, EXPIRY, as_dates([MATURITY])).upfront(0.05, 0.4).item() + 0.6 * (
    1 - ALIVE
)


def values(strike, vol, **terms):
    options = IndexOptions.of(EXPIRY, MATURITY, 0.05, strike, **terms)
    return index_option_values(INDEX, TODAY, options, vol)


def upfronts(today, discount, maturity, spreads, coupon):
    spreads = np.atleast_1d(spreads)
    recovery = np.full(len(spreads), 0.4)
    return upfront_from_quoted_spread(today, discount, maturity, spreads, coupon, recovery)


def test_markits_72_premia_on_cdx_ig(market_files):
    folder, today = market_files / "index-options-2021-04-22", date(2021, 4, 22)
    rates, index, book = (
        pd.read_csv(folder / "inbox" / f"{name}.csv")
        for name in ("rates", "index_quotes", "positions")
    )
    points = zip(as_dates(rates["maturity"]).tolist(), rates["discount_factor"], strict=True)
    discount = bootstrap_discount_curve(
        today, [RateQuote.from_discount_factor(today, *each) for each in points]
    )
    ends = as_dates(index["maturity"])
    spreads = zip(ends, index["quoted_spread_bp"] / 1e4, strict=True)
    paid = np.array([upfronts(today, discount, *each, 0.01) for each in spreads])
    quotes = CdsQuotes(ends, np.full(paid.shape, 0.01), np.array([0.4]), paid)
    curve = bootstrap_hazard_curves(today, discount, quotes).curves
    terms = (book["expiry"], book["maturity"], 0.01, book["strike_bp"] / 1e4)
    options = IndexOptions.of(*terms, payer=book["option_type"] == "payer")
    ours = index_option_values(curve, today, options, book["vol_pct"].to_numpy() / 100).value
    markit = pd.read_csv(folder / "markit_premia.csv", index_col=0)["premium_bp"]
    misses = np.abs(1e4 * ours - markit[book["position_id"]])
    assert len(misses) == 72
    assert misses.median() < 0.5
    assert misses.max() < 4.9


def test_bloombergs_values_on_itraxx_crossover():
    """CDSO's values, as quoted in OpenGamma's ItraxxXoverTest.

    Bloomberg's exercise amounts are 0.5% smaller than the standard conversion's, which is worth up
    to 5 bp. Strikes that lie as far from our forward as its own do from its forward test the rest.
    """
    today = date(2014, 2, 6)
    deposits = {1: 0.223, 2: 0.252, 3: 0.287, 6: 0.386, 9: 0.47, 12: 0.548}
    swaps = {24: 0.436, 36: 0.58, 48: 0.783, 60: 0.997, 72: 1.207, 84: 1.4, 120: 1.866}
    rates = [RateQuote(Instrument.DEPOSIT, Tenor(m), r / 100) for m, r in deposits.items()]
    rates += [RateQuote(Instrument.SWAP, Tenor(m), r / 100) for m, r in swaps.items()]
    discount = bootstrap_discount_curve(today, rates, CONVENTIONS["EUR"])
    ends = standard_maturity(date(2013, 9, 20), np.array([6, 12, 24, 36, 48, 60]))
    spreads = zip(ends, [0.020487] * 4 + [0.026156, 0.031825], strict=True)
    paid = np.array([upfronts(today, discount, *each, 0.05) for each in spreads])
    quotes = CdsQuotes(ends, np.full(paid.shape, 0.05), np.array([0.4]), paid)
    curve = bootstrap_hazard_curves(today, discount, quotes).curves

    def priced(strikes):
        terms = ("2014-03-19", "2018-12-20", 0.05, np.tile(strikes, 2))
        options = IndexOptions.of(*terms, payer=np.repeat([True, False], len(strikes)))
        return index_option_values(curve, today, options, 0.3)

    payers = [3026637, 2136488, 1347217, 736790, 343256, 135570, 45626, 13229]
    receivers = [5587, 38353, 158280, 443543, 932402, 1594013, 2360473, 3171785]
    amounts = [10.217575, 9.294377, 8.3849, 7.488935, 6.606273, 5.736709, 4.880043, 4.036075]
    bloomberg = np.array(payers + receivers) / 1e4
    ours = priced(np.arange(260, 401, 20) / 1e4)
    assert 1e4 * ours.forward_spread[0] == pytest.approx(331.79, abs=0.2)
    assert 1e4 * ours.value == pytest.approx(bloomberg, abs=5.5)
    grid = np.linspace(0.025, 0.041, 200)
    wanted = ours.forward_upfront[0] + 0.0719559853 - np.array(amounts) / 100
    same = np.interp(wanted, priced(grid).exercise_upfront[:200], grid)
    assert 1e4 * priced(same).value == pytest.approx(bloomberg, abs=0.05)


@pytest.mark.parametrize("vol", [0.4, 1.5])
def test_a_strike_in_spread_matches_a_sum_over_quantiles_of_the_standard_conversion(vol):
    normal = ndtri((np.arange(4000) + 0.5) / 4000)

    def index_at_expiry(mean):
        spreads = mean * np.exp(vol * np.sqrt(YEARS) * normal)
        return upfronts(EXPIRY, INDEX.discount, MATURITY, spreads, 0.05)

    paths = index_at_expiry(brentq(lambda m: index_at_expiry(m).mean() - FORWARD, 0.01, 0.06))
    strikes = np.array([0.02, 0.035, 0.04, 0.06, 0.1])
    gains = paths - upfronts(EXPIRY, INDEX.discount, MATURITY, strikes, 0.05)[:, None]
    expected = AT_EXERCISE * np.maximum(gains, 0).mean(axis=1)
    assert values(strikes, vol).value == pytest.approx(expected, abs=1e-5)


def test_a_strike_in_price_matches_a_simulation_after_a_default():
    draws = np.random.default_rng(7).standard_normal(200_000)
    deviation = 0.09 * np.sqrt(YEARS)
    prices = (1 - FORWARD) * np.exp(deviation * np.append(draws, -draws) - deviation**2 / 2)
    strikes = np.array([0.97, 1.03, 1.08])
    gains = 0.99 * (1 - prices) + 0.007 - (1 - strikes[:, None])
    for payer, sign in ((True, 1), (False, -1)):
        ours = values(
            strikes, 0.09, in_price=True, payer=payer, factor=0.99, losses=0.007, strike_factor=1
        )
        expected = AT_EXERCISE * np.maximum(sign * gains, 0).mean(axis=1)
        assert ours.value == pytest.approx(expected, abs=1e-4)


@given(st.floats(0.001, 0.3), st.floats(0, 2), st.booleans(), st.integers(0, 125))
def test_a_payer_less_a_receiver_is_the_forward_index(spread, vol, in_price, names):
    factor = names / 125
    exercise = upfronts(EXPIRY, INDEX.discount, MATURITY, spread, 0.05).item()
    strike, losses = 1 - exercise if in_price else spread, 0.7 * (1 - factor)
    terms = {"in_price": in_price, "factor": factor, "losses": losses, "strike_factor": 1}
    payer, receiver = values(strike, vol, payer=[True, False], **terms).value
    assert min(payer, receiver) >= -1e-15
    expected = AT_EXERCISE * (factor * FORWARD + losses - exercise)
    assert payer - receiver == pytest.approx(expected, abs=2e-7)


def test_scenarios_on_a_leading_axis_equal_one_call_for_each():
    expiries = [EXPIRY, TODAY, EXPIRY]
    options = IndexOptions.of(expiries, MATURITY, 0.05, [0.04, 0.03, 1.05], in_price=[0, 0, 1])
    hazards, vols = np.array([0.03, 0.06, np.nan]), np.array([0.5, 0.5, 0.08])
    curves = replace(INDEX, hazards=hazards[None])
    together = index_option_values(curves, TODAY, options, vols, name=np.arange(3)[:, None]).value
    for row in (0, 1):
        alone = index_option_values(curves, TODAY, options, vols, name=row).value
        assert together[row] == pytest.approx(alone, abs=1e-13)
    assert np.isnan(together[2]).all()
