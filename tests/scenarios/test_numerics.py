"""The numerics of scenarios and value at risk, against closed forms and second methods."""

from datetime import date

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq
from scipy.stats import norm

from hazardline.models.market.curve_bootstrap import bootstrap_discount_curve
from hazardline.models.market.dates import Tenor, as_dates
from hazardline.models.market.discount import DiscountCurve
from hazardline.models.market.rate_instruments import CONVENTIONS, Instrument, RateQuote, par_loan
from hazardline.models.risk.cash_flows import period_starts
from hazardline.models.risk.rate_moves import moved_log_discounts
from hazardline.models.risk.spread_moves import distance_change, spread_factor
from hazardline.models.risk.value_at_risk import (
    basel_zones,
    expected_shortfall,
    kupiec_p_value,
    value_at_risk,
)
from hazardline.models.risk.write_downs import basket_write_downs, tranche_write_downs
from hazardline.models.structural.merton import Merton

TODAY = date(2024, 12, 13)


@settings(max_examples=12)
@given(
    st.sampled_from([Instrument.OIS, Instrument.PAR_YIELD, Instrument.ZERO]),
    st.lists(st.floats(-0.01, 0.01), min_size=4, max_size=4),
    st.floats(-0.04, 0.04),
)
def test_moved_rates_give_the_curve_of_a_new_bootstrap(instrument, twists, shift):
    def quotes(moves):
        months = (60, 3, 24, 120)
        return [
            RateQuote(instrument, Tenor(m), 0.04 + x) for m, x in zip(months, moves, strict=True)
        ]

    moves, today = np.add(twists, shift), quotes(np.zeros(4))
    loans = [par_loan(TODAY, quote, CONVENTIONS["USD"]) for quote in today]
    found = moved_log_discounts(bootstrap_discount_curve(TODAY, today), loans, moves[None])
    assert found[0] == pytest.approx(
        bootstrap_discount_curve(TODAY, quotes(moves)).log_discounts, abs=1e-10
    )


def test_rates_that_no_curve_fits_spoil_no_other_scenario():
    quotes = [RateQuote(Instrument.OIS, Tenor(months), 0.04) for months in (120, 360)]
    curve, loans = (
        bootstrap_discount_curve(TODAY, quotes),
        [par_loan(TODAY, q, CONVENTIONS["USD"]) for q in quotes],
    )
    found = moved_log_discounts(curve, loans, np.array([[0, 0.2], [0, 0]]))
    assert np.isnan(found[0]).all()
    assert found[1] == pytest.approx(curve.log_discounts)


@given(st.lists(st.floats(0, 1), min_size=1, max_size=8), st.floats(0.01, 0.99))
def test_tranches_share_out_the_losses_and_the_notional_of_their_pool(recoveries, edge):
    recoveries, weights = np.array(recoveries), np.full(len(recoveries), 1 / 8)
    downs = tranche_write_downs(weights, recoveries, np.array([0, edge]), np.array([edge, 1]))
    widths = np.array([edge, 1 - edge])
    assert downs.paid[-1] @ widths == pytest.approx(weights @ (1 - recoveries))
    assert downs.outstanding[-1] @ widths == pytest.approx(1 - weights.sum(), abs=1e-12)


def test_a_basket_pays_the_loss_of_the_defaults_that_it_covers():
    downs = basket_write_downs(np.array([0.1, 0.3, 0.6]), np.array([2, 1]), np.array([2, 2]))
    assert pytest.approx(np.array([[0, 0, 0.7, 0.7], [0, 0.9, 1.6, 1.6]])) == downs.paid.T
    assert pytest.approx(np.array([[1, 1, 0, 0], [2, 1, 0, 0]])) == downs.outstanding.T


def test_a_premium_period_turns_on_the_eve_of_its_payment_but_not_at_maturity():
    days = as_dates(["2025-09-20", "2025-09-21", "2024-12-19", "2024-12-19"])
    ends = as_dates(["2029-12-20"] * 3 + ["2024-12-20"])
    starts = ["2025-06-20", "2025-09-22", "2024-12-20", "2024-09-20"]
    assert period_starts(days, ends).astype(str).tolist() == starts


def test_a_share_price_moves_the_distance_to_default_as_black_scholes_says():
    def call(assets):
        d2 = (np.log(assets / 70) + 0.04 - 0.25**2 / 2) / 0.25
        return assets * norm.cdf(d2 + 0.25) - 70 * np.exp(-0.04) * norm.cdf(d2)

    firm = Merton(DiscountCurve.flat(0.04), np.array([100.0]), np.array([0.25]), np.array([70.0]))
    assets = brentq(lambda assets: call(assets) - 0.7 * call(100), 50, 100)
    change = distance_change(firm, 0.7, 5)
    assert change == pytest.approx(np.log(assets / 100) / (0.25 * 5**0.5), rel=1e-7)
    hazard = 0.01 * spread_factor(np.array([0.01]), 5, change)
    assert norm.ppf(np.exp(-5 * hazard)) - norm.ppf(np.exp(-0.05)) == pytest.approx(change)


def test_the_measures_of_a_normal_law_are_its_closed_forms():
    profits = norm.ppf((np.arange(100_000) + 0.5) / 100_000)[:, None]
    assert value_at_risk(profits, 0.99) == pytest.approx(norm.ppf(0.99), abs=1e-3)
    assert expected_shortfall(profits, 0.975) == pytest.approx(
        norm.pdf(norm.ppf(0.975)) / 0.025, abs=1e-3
    )


def test_a_new_day_exceeds_the_value_at_risk_as_often_as_it_should():
    draws = np.random.default_rng(0).standard_t(3, (100, 20_000))
    rate = (-draws[-1] > value_at_risk(draws[:-1], 0.99)).mean()
    assert rate == pytest.approx(0.01, abs=3 * (0.01 / 20_000) ** 0.5)
    with pytest.raises(ValueError, match="98 days are too few"):
        value_at_risk(draws[:98], 0.99)


def test_the_zones_of_250_days_are_those_of_the_basel_committee():
    zones = basel_zones(np.full(5, 250.0), np.array([0.0, 4, 5, 9, 10]), 0.99)
    assert zones == ["green", "green", "yellow", "yellow", "red"]


def test_kupiecs_test_accepts_7_to_20_exceptions_in_255_days_at_95_percent():
    counts = np.arange(40.0)
    assert counts[kupiec_p_value(np.full(40, 255.0), counts, 0.95) > 0.05].tolist() == [
        *range(7, 21)
    ]
