"""Leland's perpetual debt, with taxes, bankruptcy costs and the owners' barrier (Huge §1.1.3)."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ..arrays import Floats, Ints
from ..building_blocks import BuildingBlocks
from ..market.discount import DiscountCurve
from ..numerics.roots import find_roots
from .first_passage import FirstPassage, smooth_blocks

PERPETUAL_YEARS = 30.0


def perpetual_rate(discount: DiscountCurve) -> float:
    """The model's one riskless rate: the curve's 30-year zero rate."""
    return float(discount.zero_rate(np.array(PERPETUAL_YEARS)))


@dataclass(frozen=True)
class Leland:
    """Firms that pay `coupon` a year for ever, until their owners do better by walking away.

    Each array has one entry per firm. Rates, volatilities and shares are decimals.
    """

    discount: DiscountCurve
    asset_value: Floats
    asset_vol: Floats
    coupon: Floats
    tax_rate: Floats | float = 0.35
    bankruptcy_cost: Floats | float = 0.5
    payout: Floats | float = 0.0

    def __post_init__(self) -> None:
        if perpetual_rate(self.discount) <= 0:
            raise ValueError("Leland's perpetual debt has no value unless the 30Y rate is positive")

    @classmethod
    def from_equity(
        cls,
        discount: DiscountCurve,
        equity_value: Floats,
        equity_vol: Floats,
        coupon: Floats,
        tax_rate: float = 0.35,
        bankruptcy_cost: float = 0.5,
        payout: float = 0.0,
    ) -> "Leland":
        """The assets at which this model gives equity its value and volatility, or NaN."""

        def matching_value(vol: Floats, which: Ints) -> Leland:
            unit = cls(discount, vol, vol, coupon[which], tax_rate, bankruptcy_cost, payout)
            x, target = unit._exponent, equity_value[which] / unit.barrier

            def excess(distance: Floats, some: Ints) -> Floats:
                equity = np.expm1(distance) + np.expm1(-x[some] * distance) / x[some]
                return np.asarray(equity / target[some] - 1)

            distance = find_roots(excess, np.log1p(target + 1 / x), lower=0.0, scale=1e-3)
            return replace(unit, asset_value=unit.barrier * np.exp(distance))

        def excess_vol(log_vol: Floats, which: Ints) -> Floats:
            return np.log(matching_value(np.exp(log_vol), which).equity_vol / equity_vol[which])

        with np.errstate(divide="ignore", invalid="ignore"):
            unlevered = equity_value / (equity_value + coupon / perpetual_rate(discount))
            log_vol = find_roots(excess_vol, np.log(equity_vol * unlevered), tolerance=1e-11)
            return matching_value(np.exp(log_vol), np.arange(len(coupon)))

    @property
    def knots(self) -> Floats:
        """None: the hazard rate is smooth."""
        return np.empty(0)

    @property
    def barrier(self) -> Floats:
        """The asset value at which defaulting makes equity worth most."""
        x = self._exponent
        return (1 - self.tax_rate) * self._riskless_debt * x / (1 + x)

    @property
    def debt_value(self) -> Floats:
        """Coupons until default, then the assets less the bankruptcy cost."""
        recovered = (1 - self.bankruptcy_cost) * np.minimum(self.barrier, self.asset_value)
        return self._riskless_debt + (recovered - self._riskless_debt) * self._default_claim

    @property
    def tax_shield(self) -> Floats:
        """The value of the tax saved on coupons until default."""
        return self.tax_rate * self._riskless_debt * (1 - self._default_claim)

    @property
    def firm_value(self) -> Floats:
        """The assets, plus the tax shield, less the value of the bankruptcy cost."""
        lost = self.bankruptcy_cost * np.minimum(self.barrier, self.asset_value)
        return self.asset_value + self.tax_shield - lost * self._default_claim

    @property
    def equity_value(self) -> Floats:
        """The firm less its debt."""
        return self.firm_value - self.debt_value

    @property
    def equity_vol(self) -> Floats:
        """The assets' volatility times equity's elasticity to them."""
        exposure = self.asset_value - self.barrier * self._default_claim
        return self.asset_vol * exposure / self.equity_value

    @property
    def leverage(self) -> Floats:
        """The debt's share of the firm's value."""
        return self.debt_value / self.firm_value

    @property
    def yield_spread(self) -> Floats:
        """The perpetual debt's yield over the riskless rate."""
        return self.coupon / self.debt_value - perpetual_rate(self.discount)

    def with_optimal_coupon(self) -> Self:
        """The same firms with the coupon that makes `firm_value` greatest."""
        x, tax = self._exponent, self.tax_rate
        claim = tax / (tax * (1 + x) + self.bankruptcy_cost * (1 - tax) * x)
        barrier = self.asset_value * claim ** (1 / x)
        return replace(self, coupon=self.coupon * barrier / self.barrier)

    def log_survival(self, years: Floats) -> Floats:
        """Shaped (years, firms). NaN for a firm that is already at its barrier."""
        distance = np.log(self.asset_value / self.barrier)
        return FirstPassage(distance, self._drift, self.asset_vol).log_survival(years[:, None])

    def building_blocks(self, years: Floats) -> BuildingBlocks:
        """Assets grow at the model's one rate, and payments are discounted on the curve."""
        return smooth_blocks(self.log_survival, self.discount, years)

    @property
    def _drift(self) -> Floats:
        return perpetual_rate(self.discount) - self.payout - self.asset_vol**2 / 2

    @property
    def _exponent(self) -> Floats:
        """Huge's X, which is 2r / σ² without a payout."""
        variance, rate = self.asset_vol**2, perpetual_rate(self.discount)
        return np.asarray((self._drift + np.sqrt(self._drift**2 + 2 * rate * variance)) / variance)

    @property
    def _riskless_debt(self) -> Floats:
        return self.coupon / perpetual_rate(self.discount)

    @property
    def _default_claim(self) -> Floats:
        """The value of 1 paid at default, whenever it comes."""
        return np.asarray(np.minimum(self.barrier / self.asset_value, 1) ** self._exponent)
