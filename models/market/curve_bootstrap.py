"""Build a discount curve that reprices each of its quotes."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from ..arrays import Floats, Ints
from ..numerics.roots import find_roots
from .conventions import CONVENTIONS, RateConventions
from .discount import DiscountCurve
from .rate_instruments import ParLoan, RateQuote, par_loan


class CurveError(ValueError):
    """No curve reprices the quote at position `quote`."""

    def __init__(self, quote: int, reason: str) -> None:
        super().__init__(reason)
        self.quote = quote


def bootstrap_discount_curve(
    today: date, quotes: Sequence[RateQuote], conventions: RateConventions = CONVENTIONS["USD"]
) -> DiscountCurve:
    """Solve for one discount factor at each quote's maturity, shortest first."""
    loans = [par_loan(today, quote, conventions) for quote in quotes]
    curve = DiscountCurve(np.empty(0), np.empty(0))
    for index in sorted(range(len(loans)), key=lambda i: loans[i].payments[-1]):
        if loans[index].payments[-1] <= loans[index].start:
            raise CurveError(index, "it matures on or before the day on which it starts")
        if loans[index].payments[-1] in curve.knots:
            raise CurveError(index, "it matures on the same day as another quote")
        curve = _extend(curve, loans[index], quotes[index].rate)
        if np.isnan(curve.log_discounts[-1]):
            raise CurveError(index, "no positive discount factor fits it after the shorter quotes")
    return curve


def _extend(curve: DiscountCurve, loan: ParLoan, rate: float) -> DiscountCurve:
    maturity = loan.payments[-1]

    def with_zero_rate(zero_rate: Floats) -> DiscountCurve:
        return DiscountCurve(
            np.append(curve.knots, maturity), np.append(curve.log_discounts, -zero_rate * maturity)
        )

    def excess(zero_rate: Floats, _: Ints) -> Floats:
        return np.array([loan.par_rate(with_zero_rate(zero_rate)) - rate])

    return with_zero_rate(find_roots(excess, np.array([rate]), lower=-5.0, upper=5.0, scale=0.1))
