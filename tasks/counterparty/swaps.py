"""Swap positions, with the conventions of the curve that discounts them."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...data.findings import Finding, place
from ...models.arrays import Dates
from ...models.market.dates import Tenor, as_dates, years_between
from ...models.market.discount import DiscountCurve
from ...models.market.rate_instruments import CONVENTIONS, RateConventions
from ...models.products.swap import Swap
from ..family import Calibration, LeftOut, Results
from ..market import Market

_LONGEST_GAP_DAYS = 7


def currencies(market: Market) -> pd.DataFrame:
    """One subject for each currency in which the book has a swap."""
    held = market.table("positions").query("product == 'swap'")[["currency"]].drop_duplicates()
    if held.empty:
        raise LeftOut("the book has no swap")
    return held.assign(subject=held["currency"] + " swaps")


def rebuild(market: Market, subjects: pd.DataFrame, _parameters: object = None) -> DiscountCurve:
    """The model is the day's curve."""
    return market.discount(subjects["currency"].iloc[0])


def calibrate(market: Market, subjects: pd.DataFrame) -> Calibration:
    """There is nothing to fit."""
    return Calibration(rebuild(market, subjects), subjects)


def swap_terms(market: Market, row: dict[Any, Any]) -> tuple[Swap, list[Finding]]:
    """With no start_date a swap starts at spot. May raise ValueError."""
    currency = row["currency"]
    rules = CONVENTIONS.get(currency, RateConventions())
    quoted = market.once(("swap quotes", currency), lambda: _instruments(market, currency))
    terms = (rules.swap_months, rules.swap_day_count)
    months, day_count = terms if "swap" in quoted else (12, rules.money_market)
    roll: Any = "backward" if rules.spot_days else "forward"
    spot: Any = np.busday_offset(market.as_of, rules.spot_days, roll=roll).item()
    start = spot if pd.isna(row["start_date"]) else row["start_date"].date()
    rate = row["fixed_rate_pct"] / 100
    swap = Swap.of(market.as_of, start, row["maturity"].date(), rate, months, day_count)
    if swap.starts[0] >= 0:
        return swap, []
    days = as_dates(market.as_of) + np.arange(round(365 * swap.starts[0]), 0)
    growth, missing = floating_growth(market, currency, days)
    swap = replace(swap, past_growth=growth)
    message = (
        f"{row['position_id']} has accrued since {days[0]}, and {missing} of those days have no "
        f"{currency} rates. The nearest earlier short rate stands in, or else the first. Deliver "
        "the history of rates."
    )
    return swap, [Finding("warning", "fixings_assumed", row["position_id"], message)] * int(
        missing > 0
    )


def floating_growth(market: Market, currency: str, days: Dates) -> tuple[float, int]:
    """What 1 grew to at the short rates of these past days, and how many of those are missing."""
    dates, rates = market.once(("fixings", currency), lambda: _fixings(market, currency))
    last = (np.searchsorted(dates, days, side="right") - 1).clip(0)
    a_day = CONVENTIONS.get(currency, RateConventions()).money_market.fraction(days, days + 1)
    missing = np.abs(365 * years_between(dates[last], days)) > _LONGEST_GAP_DAYS
    return float(np.prod(1 + rates[last] * a_day)), int(missing.sum())


def _instruments(market: Market, currency: str) -> set[str]:
    return set(_on_curve(market, market.table("rates"), currency)["instrument"])


def _on_curve(market: Market, rates: pd.DataFrame, currency: str) -> pd.DataFrame:
    name = market.curves.discount_names[currency]
    return rates[(rates["curve"] == name) & (rates["currency"] == currency)]


def _fixings(market: Market, currency: str) -> tuple[Any, Any]:
    """Each past day's shortest quote on the discount curve."""
    past = _on_curve(market, market.history("rates", 400), currency)
    years = past["tenor"].map({tenor: Tenor.parse(tenor).years for tenor in set(past["tenor"])})
    past = past.assign(years=years).sort_values(["date", "years"]).drop_duplicates("date")
    return as_dates(past["date"]), past["rate_pct"].to_numpy() / 100


def price(market: Market, fit: Calibration, positions: pd.DataFrame) -> Results:
    """`par_spread_bp` is the par fixed rate."""
    rows, findings = [], []
    for row in positions.to_dict("records"):
        each, amount = row["position_id"], row["amount"]
        try:
            swap, notes = swap_terms(market, row)
        except ValueError as error:
            message = f"{place(row['file'], row['line'])}: {error}. Check the dates of {each}."
            findings.append(Finding("error", "swap_dates", each, message, row["file"], row["line"]))
            continue
        findings += notes
        value, par = swap.value(fit.model), swap.par_rate(fit.model)
        rows.append((each, amount * value, amount * swap.accrued, 1e4 * par))
    values = pd.DataFrame(rows, columns=["position_id", "pv", "accrued", "par_spread_bp"])
    return Results({"valuations": values} if rows else {}, findings)
