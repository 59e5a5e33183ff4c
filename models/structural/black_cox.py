"""Black and Cox's safety covenant, with senior and junior debt (Huge §1.1.2, Ali §2.2)."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..building_blocks import BuildingBlocks
from ..market.discount import DiscountCurve
from .firm_claims import FirmClaims, annuity_nodes
from .first_passage import FirstPassage, smooth_blocks


@dataclass(frozen=True)
class DebtClasses:
    """Today's value of each class of zero-coupon debt, and of the equity, for each firm."""

    senior: Floats
    junior: Floats
    equity: Floats
    """The down-and-out call on the assets. It leaves out what is paid out before maturity."""


@dataclass(frozen=True)
class BlackCox:
    """Firms that default when their assets first touch a moving barrier.

    `barrier` is today's level. It grows at the riskless forward rate plus `barrier_drift`, so on
    a flat curve the papers' γ is r + `barrier_drift`, and on any curve the closed forms are exact.
    """

    discount: DiscountCurve
    asset_value: Floats
    asset_vol: Floats
    barrier: Floats
    payout: Floats | float = 0.0
    barrier_drift: Floats | float = 0.0

    @property
    def knots(self) -> Floats:
        """None: the hazard rate is smooth."""
        return np.empty(0)

    def log_survival(self, years: Floats) -> Floats:
        """Shaped (years, firms). NaN for a firm that is already at its barrier."""
        return self._passage.log_survival(years[:, None])

    def building_blocks(self, years: Floats) -> BuildingBlocks:
        """Default is the first touch of the barrier: debt that falls due is refinanced."""
        return smooth_blocks(self.log_survival, self.discount, years)

    def debt_classes(
        self,
        senior_face: Floats | float,
        junior_face: Floats | float,
        maturity: float,
        bankruptcy_cost: float = 0.0,
    ) -> DebtClasses:
        """Debt that is not refinanced, so that the firm also defaults if it is short at maturity.

        On default a share `bankruptcy_cost` of the assets is lost. The rest goes by strict
        priority, and no class gets more than the riskless value of its face.
        """
        factor = self.discount.factor(np.array(maturity))
        senior, total = senior_face * factor, (senior_face + junior_face) * factor
        kept, passage = 1 - bankruptcy_cost, self._passage
        final_barrier = self.barrier * np.exp(self.barrier_drift * maturity)

        def ends_above(level: Floats) -> tuple[Floats, Floats]:
            """The chance of surviving to assets over a present value, and those assets' value."""
            above = np.log(np.maximum(level / final_barrier, 1))
            growth = passage.surviving_growth(maturity, above) * final_barrier / self.barrier
            return np.exp(passage.log_survival(maturity, above)), self.asset_value * growth

        def first_claim(claim: Floats) -> Floats:
            with np.errstate(divide="ignore", invalid="ignore"):
                chance, assets = ends_above(np.fmin(claim / kept, total))
            short = kept * (ends_above(final_barrier)[1] - assets)
            return claim * chance + short + self._early_recovery(claim, kept, maturity)

        solvent, assets = ends_above(total)
        senior_value = first_claim(senior)
        return DebtClasses(
            senior_value, first_claim(total) - senior_value, assets - total * solvent
        )

    def firm_claims(self, maturity: float, covenant: float) -> FirmClaims:
        """The holders take all the assets at the barrier, or at maturity if they fall short."""
        factor, passage = self.discount.factor(np.array(maturity)), self._passage
        final = self.barrier * np.exp(self.barrier_drift * maturity) / factor
        debt = self.debt_classes(final / covenant, 0.0, maturity).senior * covenant / final
        early = self.building_blocks(np.array([maturity]))
        # The face is paid to the holder of the debt and its protection, at default or at maturity.
        insured = early.default_value[0] + early.survival_value[0]
        years, weights = annuity_nodes(self.discount, maturity)
        annuity = weights @ np.exp(passage.log_survival(years[:, None]))
        return FirmClaims(debt, insured - debt, annuity)

    @property
    def _passage(self) -> FirstPassage:
        drift = -self.payout - self.barrier_drift - self.asset_vol**2 / 2
        return FirstPassage(np.log(self.asset_value / self.barrier), drift, self.asset_vol)

    def _early_recovery(self, claim: Floats, kept: float, maturity: float) -> Floats:
        """The value of the lesser of `claim` and what is kept of the barrier, paid at a touch."""
        passage, growth = self._passage, np.asarray(self.barrier_drift)
        available = kept * self.barrier
        # In present values the barrier grows at `barrier_drift`, so it passes the claim once.
        with np.errstate(divide="ignore", invalid="ignore"):
            crossing = np.clip(np.nan_to_num(np.log(claim / available) / growth), 0, maturity)

        def paid_by(years: Floats | float) -> tuple[Floats, Floats]:
            return (
                available * passage.touch_value(years, -growth),
                claim * passage.default_probability(years),
            )

        early, whole = paid_by(crossing), paid_by(maturity)
        return np.asarray(np.minimum(*early) + np.minimum(*np.subtract(whole, early)))
