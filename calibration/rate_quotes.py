"""The quotes behind a currency's discount curve, and the curves of other quotes."""

from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from ..models.arrays import Floats
from ..models.market.conventions import RateConventions
from ..models.market.curve_bootstrap import CurveError, bootstrap_discount_curve
from ..models.market.discount import DiscountCurve
from ..models.market.rate_instruments import ParLoan, RateQuote, par_loan
from ..models.risk.rate_jacobian import RateJacobian
from ..models.risk.rate_moves import moved_log_discounts
from .inputs import Inputs
from .rate_terms import as_quotes, conventions_of, live_quotes, with_lengths


@dataclass(frozen=True)
class RateQuotes:
    """The rows of `rates` behind a discount curve, shortest first, each with its `years`."""

    today: date
    curve: DiscountCurve
    conventions: RateConventions
    rows: pd.DataFrame
    quotes: list[RateQuote]
    loans: list[ParLoan]

    @property
    def tenors(self) -> list[str]:
        """Each quote's label: its tenor, and its instrument too where two share a tenor."""
        tenors, shared = self.rows["label"], self.rows["label"].duplicated(keep=False)
        return tenors.mask(shared, tenors + " " + self.rows["instrument"]).to_list()

    @cached_property
    def jacobian(self) -> RateJacobian:
        return RateJacobian.of(self.curve, self.loans)

    def moved(self, moves: Floats) -> list[DiscountCurve | None]:
        """The curve after each row of moves in the quotes, or None where no curve fits."""
        return [
            replace(self.curve, log_discounts=logs) if np.isfinite(logs).all() else None
            for logs in moved_log_discounts(self.curve, self.loans, moves)
        ]

    def on(self, day: date) -> DiscountCurve | None:
        """The curve of the same rates for the same tenors on another day."""
        quotes = [
            replace(q, maturity=q.maturity and q.maturity + (day - self.today)) for q in self.quotes
        ]
        try:
            curve = bootstrap_discount_curve(day, quotes, self.conventions)
        except CurveError:
            return None
        return replace(curve, cds_calendar=self.curve.cds_calendar)


def rate_quotes(inputs: Inputs, currency: str) -> RateQuotes:
    """The quotes of a currency that has a discount curve."""
    return inputs.once(("rate quotes", currency), lambda: _rate_quotes(inputs, currency))


def _rate_quotes(inputs: Inputs, currency: str) -> RateQuotes:
    rates, name = inputs.table("rates"), inputs.curves.discount_names[currency]
    rows = live_quotes(
        inputs.as_of, rates[(rates["curve"] == name) & (rates["currency"] == currency)]
    )
    conventions = conventions_of(inputs.settings, currency) or RateConventions()
    quotes = as_quotes(inputs.as_of, rows)
    loans = [par_loan(inputs.as_of, quote, conventions) for quote in quotes]
    order = np.argsort([loan.payments[-1] for loan in loans])
    return RateQuotes(
        inputs.as_of,
        inputs.discount(currency),
        conventions,
        rows.iloc[order],
        [quotes[each] for each in order],
        [loans[each] for each in order],
    )


def past_rates(inputs: Inputs, currency: str, days: int) -> pd.DataFrame:
    """Each past day's level, in percent, of each of today's quotes, in a column for each.

    A quote that is given by its maturity is read off each day's rates at the length it has today.
    """
    only = {"curve": [inputs.curves.discount_names[currency]], "currency": [currency]}
    past, today = (
        with_lengths(inputs.history("rates", days, only)),
        rate_quotes(inputs, currency).rows,
    )
    key, dated = ["instrument", "label"], today["maturity"].notna().to_numpy()
    levels = past.pivot_table("rate_pct", "date", key).reindex(
        columns=pd.MultiIndex.from_frame(today[key])
    )
    levels = levels.set_axis(range(len(today)), axis=1)
    for day, rows in past.sort_values("years").groupby("date") if dated.any() else ():
        read = np.interp(today["years"][dated], rows["years"], rows["rate_pct"])
        levels.loc[pd.Timestamp(str(day)), np.flatnonzero(dated)] = read
    return levels
