"""Piecewise-flat hazard curves."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..arrays import Floats
from ..building_blocks import BuildingBlocks, independent_blocks
from ..market.discount import DiscountCurve


@dataclass(frozen=True)
class HazardCurves:
    """Names whose hazard rate is flat up to each knot (Pai-Kopriva ch. 2, Ali §3.2).

    `knots` are ascending years. `hazards` are decimals per year, shaped (knots, names), and the
    last row also holds beyond the last knot.
    """

    discount: DiscountCurve
    knots: Floats
    hazards: Floats

    @classmethod
    def flat(cls, discount: DiscountCurve, hazards: Floats) -> Self:
        """One hazard rate for each name."""
        return cls(discount, np.array([1.0]), np.asarray(hazards, dtype=np.float64)[None, :])

    def log_survival(self, years: Floats) -> Floats:
        """Minus the integrated hazard rate, shaped (years, names)."""
        starts = np.append(0, self.knots[:-1])
        widths = np.append(np.diff(starts), np.inf)
        return np.asarray(-np.clip(years[:, None] - starts, 0, widths) @ self.hazards)

    def building_blocks(self, years: Floats) -> BuildingBlocks:
        """Exact, at any times."""
        return independent_blocks(self.log_survival, self.discount, years, self.knots)
