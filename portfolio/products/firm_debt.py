"""The zero-coupon claim on a firm."""

from dataclasses import dataclass

import numpy as np

from ...calibration.market import Market
from ...models.arrays import Dates, Floats
from ...models.market.dates import as_dates
from ...models.structural.firm_claims import FirmClaims
from ..values import Values
from .on_firm import OnFirm


@dataclass(frozen=True)
class FirmDebt(OnFirm):
    """It pays its notional at maturity, or else its share of the assets (Huge §1.1.1, §1.1.2)."""

    name = "firm_debt"
    primary_models = ("merton",)

    def from_claims(self, claims: FirmClaims) -> Values:
        return Values(claims.debt)

    def default_payment(self, market: Market, day: Dates, recovery: Floats) -> Floats:
        return recovery

    def cash_between(self, start: Market, end: Market) -> Floats:
        first, last = as_dates(start.as_of), as_dates(end.as_of)
        return np.asarray(1.0 * (self.maturity <= last) - (self.maturity <= first))
