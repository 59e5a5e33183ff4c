"""The quotes behind a currency's discount curve, and the curves of other quotes."""

from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from ..models.arrays import Floats
from ..models.market.curve_bootstrap import CurveError, bootstrap_discount_curve
from ..models.market.dates import Tenor
from ..models.market.discount import DiscountCurve
from ..models.market.rate_instruments import (
    CONVENTIONS,
    Instrument,
    ParLoan,
    RateConventions,
    RateQuote,
    par_loan,
)
from ..models.risk.rate_jacobian import RateJacobian
from ..models.risk.rate_moves import moved_log_discounts
from .inputs import Inputs


@dataclass(frozen=True)
class RateQuotes:
    """The rows of `rates` behind a discount curve, shortest first, each with its `years`."""

    curve: DiscountCurve
    conventions: RateConventions
    rows: pd.DataFrame
    quotes: list[RateQuote]
    loans: list[ParLoan]

    @property
    def tenors(self) -> list[str]:
        """Each quote's label: its tenor, and its instrument too where two share a tenor."""
        tenors, shared = self.rows["tenor"], self.rows["tenor"].duplicated(keep=False)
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
        try:
            return bootstrap_discount_curve(day, self.quotes, self.conventions)
        except CurveError:
            return None


def rate_quotes(inputs: Inputs, currency: str) -> RateQuotes:
    """The quotes of a currency that has a discount curve."""
    return inputs.once(("rate quotes", currency), lambda: _rate_quotes(inputs, currency))


def _rate_quotes(inputs: Inputs, currency: str) -> RateQuotes:
    rates, name = inputs.table("rates"), inputs.curves.discount_names[currency]
    rows = rates[(rates["curve"] == name) & (rates["currency"] == currency)]
    conventions = CONVENTIONS.get(currency, RateConventions())
    quotes = [
        RateQuote(Instrument(instrument), Tenor.parse(tenor), rate / 100)
        for instrument, tenor, rate in rows[["instrument", "tenor", "rate_pct"]].to_numpy()
    ]
    loans = [par_loan(inputs.as_of, quote, conventions) for quote in quotes]
    order = np.argsort([loan.payments[-1] for loan in loans])
    return RateQuotes(
        inputs.discount(currency),
        conventions,
        rows.assign(years=[quote.tenor.years for quote in quotes]).iloc[order],
        [quotes[each] for each in order],
        [loans[each] for each in order],
    )
