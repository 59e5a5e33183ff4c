"""The default swap of the structural models."""

from dataclasses import dataclass

import numpy as np

from ...calibration.market import Market
from ...models.arrays import Dates, Floats
from ...models.market.dates import years_between
from ...models.structural.firm_claims import FirmClaims
from ..values import Values
from .on_firm import OnFirm


@dataclass(frozen=True)
class FirmCds(OnFirm):
    """Protection that pays the debt's face less the assets at default (Pai-Kopriva §6.1).

    Its coupon is paid continuously, on years of 365 days, so none is ever accrued.
    """

    name = "firm_cds"
    primary_models = ("black_cox", "merton")

    coupon_bp: Floats

    def from_claims(self, claims: FirmClaims) -> Values:
        value = claims.protection - self.coupon_bp / 1e4 * claims.annuity
        return Values(value, par_spread=claims.protection / claims.annuity)

    def default_payment(self, market: Market, day: Dates, recovery: Floats) -> Floats:
        return 1 - recovery

    def cash_between(self, start: Market, end: Market) -> Floats:
        before, after = (np.maximum(years_between(m.as_of, self.maturity), 0) for m in (start, end))
        return np.asarray(self.coupon_bp / 1e4 * (after - before))
