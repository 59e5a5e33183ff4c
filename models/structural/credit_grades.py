"""CreditGrades: first passage to a barrier of unknown height (Finger and others, 2002)."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..building_blocks import BuildingBlocks
from ..market.discount import DiscountCurve
from .first_passage import FirstPassage, smooth_blocks


@dataclass(frozen=True)
class CreditGrades:
    """Firms whose driftless assets default at their debt times a lognormal firm-wide recovery.

    That recovery has the mean `mean_recovery`, and its logarithm has the standard deviation
    `uncertainty`. Arrays have one entry per firm, with equity and debt in one unit.
    """

    discount: DiscountCurve
    equity_value: Floats
    equity_vol: Floats
    debt: Floats
    mean_recovery: float = 0.5
    uncertainty: float = 0.3

    @property
    def knots(self) -> Floats:
        """None: the hazard rate is smooth."""
        return np.empty(0)

    @property
    def asset_value(self) -> Floats:
        """The equity and the mean barrier."""
        return self.equity_value + self.mean_recovery * self.debt

    @property
    def asset_vol(self) -> Floats:
        """The equity's volatility, times its share of the assets."""
        return self.equity_vol * self.equity_value / self.asset_value

    def log_survival(self, years: Floats) -> Floats:
        """Shaped (years, firms). The chance that the barrier is already passed falls due at once.

        The formula is first passage in the time of the variance, which starts at `uncertainty`².
        """
        spread = self.uncertainty**2
        distance = np.log(self.asset_value / (self.mean_recovery * self.debt)) + spread
        passage = FirstPassage(distance, np.array(-0.5), np.array(1.0))
        alive = passage.log_survival(self.asset_vol**2 * years[:, None] + spread)
        return np.where(years[:, None] > 0, alive, 0)

    def building_blocks(self, years: Floats) -> BuildingBlocks:
        """Default is independent of interest rates."""
        return smooth_blocks(self.log_survival, self.discount, years)
