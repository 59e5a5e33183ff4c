"""Curves and calendars by currency, against the test grids of the ISDA CDS Standard Model."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql
from hypothesis import given
from hypothesis import strategies as st

from hazardline.data.inputs import SENIORITIES
from hazardline.models.intensity import CdsQuotes, bootstrap_hazard_curves
from hazardline.models.market import (
    CurveError,
    DiscountCurve,
    Instrument,
    RateQuote,
    Tenor,
    bootstrap_discount_curve,
)
from hazardline.models.market.cds_dates import CdsCalendar, cash_settlement_date
from hazardline.models.market.conventions import CONVENTIONS, STANDARD_RECOVERY
from hazardline.models.market.dates import as_dates
from hazardline.models.market.day_counts import DayCount
from hazardline.models.market.rate_instruments import par_loan
from hazardline.models.products import cds_legs
from tests.quantlib_oracle import day

DAYS = st.dates(date(2000, 1, 1), date(2040, 1, 1))
# Clean upfronts in percent, shortest first, from the grids at cdsmodel.com.
GRIDS = {
    ("2009-05-28", "EUR"): [8.79499498, -21.29830953, 26.41617347],
    ("2009-05-28", "CHF"): [8.84191978, -21.84540719, 27.51751285],
    ("2009-05-28", "GBP"): [8.79126470, -21.09704172, 25.99722901],
    ("2009-05-28", "CAD"): [8.84429120, -21.54831800, 26.81247813],
    ("2009-09-08", "HKD"): [8.61429661, -21.37340625, 36.52875741],
    ("2009-09-08", "SGD"): [8.58814775, -21.35419548, 36.87166603],
    ("2009-09-10", "JPY"): [8.57222544, -22.06440701, 41.00147223],
    ("2009-09-10", "AUD"): [8.38844721, -19.59616843, 30.35581504],
    ("2009-09-10", "NZD"): [8.42259675, -19.79109196, 30.42330064],
    ("2021-04-26", "USD"): [9.54111771, 16.78198917, 43.05881029],
    ("2021-04-26", "EUR"): [9.58158187, 17.16447683, 44.90636813],
    ("2021-04-26", "GBP"): [9.54058138, 16.83596578, 43.56627872],
    ("2021-04-26", "JPY"): [9.54652234, 16.96918875, 44.33594738],
    ("2021-04-26", "CHF"): [9.59150902, 17.20305820, 44.97831521],
    ("2021-04-26", "AUD"): [9.54107208, 16.78800629, 42.99281235],
}


def quoted_legs(today, discount, currency, maturity, spread, recovery):
    discount = replace(discount, cds_calendar=CONVENTIONS[currency].cds_calendar)
    quotes = CdsQuotes(as_dates([maturity]), np.array([[spread]]), np.array([recovery]))
    curves = bootstrap_hazard_curves(today, discount, quotes).curves
    return cds_legs(curves, today, quotes.maturities)


@pytest.mark.parametrize(("trade", "currency"), GRIDS)
def test_isdas_grids_hold_to_the_cent(market_files, trade, currency):
    folder, today = (
        market_files.parent / "cases/values" / f"grid-{trade}",
        date.fromisoformat(trade),
    )
    rates, quotes, positions = (
        pd.read_csv(folder / f"{name}.csv").query(f"currency == '{currency}'")
        for name in ("rates", "cds_quotes", "positions")
    )
    points = [
        RateQuote(Instrument(row.instrument), Tenor.parse(row.tenor), row.rate_pct / 100)
        for row in rates.itertuples()
    ]
    discount = bootstrap_discount_curve(today, points, CONVENTIONS[currency])
    upfronts = []
    for row, coupon in zip(quotes.itertuples(), positions["coupon_bp"], strict=True):
        spread, recovery = row.par_spread_bp / 1e4, row.recovery_pct / 100
        legs = quoted_legs(today, discount, currency, row.maturity, spread, recovery)
        upfronts.append(100 * legs.upfront(coupon / 1e4, recovery).item())
    assert upfronts == pytest.approx(GRIDS[trade, currency], abs=1e-7)


@pytest.mark.parametrize(
    ("today", "currency", "rate", "maturity", "spread", "recovery", "days", "value"),
    [
        (date(2009, 9, 21), "JPY", 0.01, "2014-09-20", 0.025, 0.35, 92, 648_143.38),
        (date(2022, 7, 12), "USD", 0.03, "2027-06-20", 0.022, 0.4, 22, 503_804.96),
        (date(2025, 6, 17), "USD", 0.04, "2030-06-20", 0.022, 0.4, 90, 478_313.23),
    ],
)
def test_holidays_give_the_standard_models_values(
    today, currency, rate, maturity, spread, recovery, days, value
):
    legs = quoted_legs(today, DiscountCurve.flat(rate), currency, maturity, spread, recovery)
    assert 360 * legs.accrual.item() == pytest.approx(days)
    assert 1e7 * legs.value(0.01, recovery).item() == pytest.approx(value, abs=0.01)


def test_yen_premium_accrues_through_tokyos_september_holidays():
    flat = DiscountCurve.flat(0.01)
    legs = [quoted_legs(date(2009, 9, d), flat, "JPY", "2014-09-20", 0.01, 0.4) for d in (22, 23)]
    assert [360 * each.accrual.item() for each in legs] == pytest.approx([93, 0])
    assert str(cash_settlement_date(date(2021, 4, 26), CdsCalendar.TOKYO)) == "2021-04-29"


def test_juneteenth_counts_only_for_trades_since_its_notice():
    assert str(cash_settlement_date(date(2022, 6, 15), CdsCalendar.NEW_YORK)) == "2022-06-20"
    assert str(cash_settlement_date(date(2033, 6, 15), CdsCalendar.NEW_YORK)) == "2033-06-21"


def test_every_seniority_has_a_standard_recovery():
    assert set(STANDARD_RECOVERY) == set(SENIORITIES)


@given(DAYS, DAYS)
def test_act_act_isda_matches_quantlib(first, second):
    start, end = sorted([first, second])
    expected = ql.ActualActual(ql.ActualActual.ISDA).yearFraction(day(start), day(end))
    ours = DayCount.ACT_ACT_ISDA.fraction(as_dates(start), as_dates(end))
    assert ours == pytest.approx(expected, abs=1e-12)


@given(
    DAYS,
    st.sampled_from([Instrument.DEPOSIT, Instrument.SWAP, Instrument.OIS, Instrument.ZERO]),
    st.sampled_from(list(CONVENTIONS.values())),
    st.sampled_from(["1W", "3M", "18M", "2Y", "10Y"]),
)
def test_a_quote_by_maturity_is_the_quote_of_the_tenor_that_ends_then(
    today, instrument, conventions, tenor
):
    by_tenor = par_loan(today, RateQuote(instrument, Tenor.parse(tenor), 0.03), conventions)
    maturity = (as_dates(today) + round(365 * by_tenor.payments[-1])).item()
    by_date = par_loan(today, RateQuote.maturing(today, instrument, maturity, 0.03), conventions)
    assert by_date.start == by_tenor.start
    assert by_date.payments == pytest.approx(by_tenor.payments)
    assert by_date.accruals == pytest.approx(by_tenor.accruals)


def test_a_par_yield_by_maturity_has_a_short_first_coupon():
    today = date(2025, 2, 15)
    quote = RateQuote.maturing(today, Instrument.PAR_YIELD, date(2026, 5, 15), 0.04)
    loan = par_loan(today, quote, CONVENTIONS["USD"])
    assert loan.accruals == pytest.approx([0.5 * 89 / 181, 0.5, 0.5])


def test_discount_factors_come_back_on_their_days():
    today, factors = date(2021, 4, 22), {date(2021, 4, 23): 1.00001, date(2031, 4, 28): 0.855}
    quotes = [RateQuote.from_discount_factor(today, *each) for each in factors.items()]
    years = np.array([(each - today).days / 365 for each in factors])
    curve = bootstrap_discount_curve(today, quotes)
    assert curve.factor(years) == pytest.approx(list(factors.values()), abs=1e-14)
    with pytest.raises(ValueError, match="not positive"):
        RateQuote.from_discount_factor(today, date(2022, 1, 1), 0.0)
    with pytest.raises(ValueError, match="is not after"):
        RateQuote.from_discount_factor(today, today, 1.0)
    saturday, sunday = date(2021, 4, 24), date(2021, 4, 25)
    with pytest.raises(CurveError, match="on or before the day on which it starts"):
        bootstrap_discount_curve(
            saturday, [RateQuote.maturing(saturday, Instrument.OIS, sunday, 0)]
        )
