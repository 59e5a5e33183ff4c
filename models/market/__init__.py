"""Dates, day counts, schedules, discount curves and short rates."""

from .cds_dates import RollRule, standard_maturity
from .curve_bootstrap import CurveError, bootstrap_discount_curve
from .dates import Tenor
from .discount import DiscountCurve
from .rate_instruments import Instrument, RateQuote

__all__ = [
    "CurveError",
    "DiscountCurve",
    "Instrument",
    "RateQuote",
    "RollRule",
    "Tenor",
    "bootstrap_discount_curve",
    "standard_maturity",
]
