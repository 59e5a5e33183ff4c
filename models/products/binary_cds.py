"""The binary credit default swap, which pays its whole notional at default."""

from datetime import date

from ..arrays import Dates, Floats
from ..building_blocks import SingleNameModel
from .cds import cds_legs


def binary_cds_value(
    model: SingleNameModel, today: date, maturities: Dates, coupon: Floats | float
) -> Floats:
    """The dirty value to the buyer on a notional of 1, shaped (maturities, names).

    It is a standard CDS that recovers nothing, so `CdsLegs` gives its other measures too.
    """
    return cds_legs(model, today, maturities).value(coupon, recovery=0.0)
