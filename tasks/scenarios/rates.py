"""The quotes of a currency's discount curve, and the curves of other quotes."""

from dataclasses import dataclass
from datetime import date
from typing import Self

import numpy as np
import pandas as pd

from ...models.arrays import Floats
from ...models.market.curve_bootstrap import CurveError, bootstrap_discount_curve
from ...models.market.dates import Tenor
from ...models.market.discount import DiscountCurve
from ...models.market.rate_instruments import (
    CONVENTIONS,
    Instrument,
    RateConventions,
    RateQuote,
    par_loan,
)
from ...models.risk.rate_moves import moved_log_discounts
from ..market import Market


@dataclass(frozen=True)
class RateQuotes:
    """The rows of `rates` behind a discount curve, each with its length in `years`."""

    market: Market
    currency: str
    rows: pd.DataFrame
    quotes: list[RateQuote]

    @classmethod
    def of(cls, market: Market, currency: str) -> Self:
        """For a currency that has a discount curve."""
        rates, name = market.table("rates"), market.curves.discount_names[currency]
        rows = rates[(rates["curve"] == name) & (rates["currency"] == currency)]
        quotes = [
            RateQuote(Instrument(instrument), Tenor.parse(tenor), rate / 100)
            for instrument, tenor, rate in rows[["instrument", "tenor", "rate_pct"]].to_numpy()
        ]
        return cls(market, currency, rows.assign(years=[q.tenor.years for q in quotes]), quotes)

    @property
    def conventions(self) -> RateConventions:
        return CONVENTIONS.get(self.currency, RateConventions())

    def moved(self, moves: Floats) -> list[DiscountCurve | None]:
        """The curve after each row of moves in the quotes, or None where there is none."""
        curve = self.market.discount(self.currency)
        loans = [par_loan(self.market.as_of, quote, self.conventions) for quote in self.quotes]
        logs = moved_log_discounts(curve, loans, moves)
        return [DiscountCurve(curve.knots, row) if np.isfinite(row).all() else None for row in logs]

    def on(self, day: date) -> DiscountCurve | None:
        """The curve of the same rates for the same tenors on another day."""
        try:
            return bootstrap_discount_curve(day, self.quotes, self.conventions)
        except CurveError:
            return None
