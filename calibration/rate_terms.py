"""Rows of `rates` in one form, however they were quoted, and each currency's conventions."""

from datetime import date

import numpy as np
import pandas as pd

from ..data.settings import Settings
from ..models.market.conventions import CONVENTIONS, FloatingIndex, RateConventions
from ..models.market.dates import Tenor
from ..models.market.day_counts import DayCount
from ..models.market.rate_instruments import Instrument, RateQuote

NEED_CONVENTIONS = ("deposit", "swap", "ois")


def conventions_of(settings: Settings, currency: str) -> RateConventions | None:
    """The settings' conventions for a currency, else the market's, else None."""
    if (given := settings.curves.conventions.get(currency)) is None:
        return CONVENTIONS.get(currency)
    deposits = DayCount(given.deposit_day_count)
    return RateConventions(
        given.spot_days,
        deposits,
        given.fixed_months,
        DayCount(given.fixed_day_count),
        given.term_index or f"{currency}IBOR",
        given.floating_months,
        FloatingIndex(given.overnight_index or f"{currency}ON", 0, deposits, given.spot_days),
        CONVENTIONS.get(currency, RateConventions()).cds_calendar,
    )


def no_conventions(currency: str) -> str:
    """The cause and the cure, for a currency of which `conventions_of` knows nothing."""
    return (
        f"{currency} has no known conventions for deposits and swaps. Give them in hazardline.toml "
        f"under [curves.conventions.{currency}]: spot_days, deposit_day_count, fixed_months, "
        "fixed_day_count and floating_months"
    )


def with_lengths(rates: pd.DataFrame) -> pd.DataFrame:
    """The rows with `years` from their own date, a `label`, and a discount factor as a zero rate.

    A tenor wins over a maturity, except for a discount factor, which belongs to its day.
    """
    lengths = {tenor: Tenor.parse(tenor).years for tenor in rates["tenor"].dropna().unique()}
    is_factor = rates["instrument"] == "discount_factor"
    ends = {tenor: Tenor.parse(tenor) for tenor in rates.loc[is_factor, "tenor"].dropna().unique()}
    maturity = rates["maturity"].where(is_factor | rates["tenor"].isna())
    for at, day, tenor in rates.loc[is_factor & maturity.isna(), ["date", "tenor"]].itertuples():
        maturity[at] = pd.Timestamp(ends[tenor].after(day.date()).item())
    years = ((maturity - rates["date"]).dt.days / 365).fillna(
        rates["tenor"].map(lengths).astype(float)
    )
    return rates.assign(
        maturity=maturity,
        years=years,
        label=rates["tenor"].fillna(maturity.dt.strftime("%Y-%m-%d")),
        rate_pct=rates["rate_pct"].mask(is_factor, -100 * np.log(rates["discount_factor"]) / years),
    )


def as_quotes(today: date, rows: pd.DataFrame) -> list[RateQuote]:
    """Rows of `with_lengths` that have not matured, as the bootstrap takes them."""
    quotes = []
    for name, tenor, maturity, rate in rows[
        ["instrument", "tenor", "maturity", "rate_pct"]
    ].to_numpy():
        instrument = Instrument("zero" if name == "discount_factor" else name)
        if pd.isna(maturity):
            quotes.append(RateQuote(instrument, Tenor.parse(tenor), rate / 100))
        else:
            quotes.append(RateQuote.maturing(today, instrument, maturity.date(), rate / 100))
    return quotes


def live_quotes(today: date, rates: pd.DataFrame) -> pd.DataFrame:
    """`with_lengths` of the day's rates, less any that have matured since an older quote's day."""
    rows = with_lengths(rates)
    return rows[~(rows["maturity"] <= pd.Timestamp(today))]
