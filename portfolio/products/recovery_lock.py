"""The recovery lock."""

from dataclasses import dataclass

import numpy as np

from ...calibration.market import Market
from ...calibration.results import Calibration
from ...models.arrays import Dates, Floats, Ints
from ...models.products.cds import cds_legs
from ..values import Values
from .on_one_name import OnOneName


@dataclass(frozen=True)
class RecoveryLock(OnOneName):
    """On a default the buyer gets the final recovery less `strike_pct`. There is no premium."""

    name = "recovery_lock"
    primary_models = ("isda",)

    strike_pct: Floats

    def price(self, market: Market, fit: Calibration, name: Ints) -> Values:
        maturities, row = np.unique(self.maturity, return_inverse=True)
        paid_at_default = cds_legs(fit.model, market.as_of, maturities).default_value[row, name]
        return Values((fit.recovery[name] - self.strike_pct / 100) * paid_at_default)

    def default_payment(self, market: Market, day: Dates, recovery: Floats) -> Floats:
        return recovery - self.strike_pct / 100
