"""A CDS between a risky buyer and a risky seller, on market curves (Chen and Filipović §3)."""

from dataclasses import dataclass

import numpy as np

from ..intensity.hazard_curves import HazardCurves
from ..pools import ChenFilipovic, RiskyCds


@dataclass(frozen=True)
class Dependence:
    """How the reference name, the counterparty and the desk are tied. Each keeps its own curve."""

    common: float = 0.0
    """The share of each firm's lowest hazard rate that moves with one square-root factor."""
    joint: float = 0.0
    """The share of the lowest of the name's and the counterparty's rates that strikes both."""
    speed: float = 0.25
    vol: float = 1.0
    """The factor starts at its mean of 1."""

    def model(self, curves: HazardCurves) -> ChenFilipovic:
        """`curves` are those of the name, the counterparty and, if it is risky, the desk."""
        lowest = curves.hazards.min(axis=0)
        own = np.eye(len(lowest))
        rates = np.append(self.common * lowest, self.joint * lowest[:2].min())
        return ChenFilipovic.of(
            [0, 1],
            [0, self.vol**2 / 2],
            [0, self.speed],
            np.diag([0, -self.speed]),
            np.vstack([own, own[0] + own[1]]),
            rate_slope=np.column_stack([0 * rates, rates]),
        ).on_curves(curves)


def adjustments(
    model: ChenFilipovic, years: float, coupon: float, recovery: float, amount: float
) -> tuple[float, float]:
    """The counterparty's part and the desk's, on protection that is bought if `amount` > 0."""

    def value(counterparty: int | None, desk: int | None) -> float:
        buyer, seller = (desk, counterparty) if amount > 0 else (counterparty, desk)
        protection, annuity = RiskyCds.build(
            model, years, recovery, buyer=buyer, seller=seller
        ).legs()
        return amount * (protection - coupon * annuity)

    one_sided = value(1, None)
    return one_sided - value(None, None), value(1, 2) - one_sided if model.firms > 2 else 0.0
