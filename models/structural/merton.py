"""Merton's model, and the asset value and volatility that it reads from equity (Huge §1.1.1)."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import log_ndtr, ndtr

from ..arrays import Floats, Ints
from ..building_blocks import BuildingBlocks
from ..market.discount import DiscountCurve
from ..numerics.roots import find_roots
from .firm_claims import FirmClaims, annuity_nodes
from .first_passage import smooth_blocks


@dataclass(frozen=True)
class Merton:
    """Firms that default if their assets fall short of `default_point` at `horizon`.

    Each array has one entry per firm, and volatilities are decimals per year. For any other
    maturity the debt keeps its present value, which is Huge's (1.2) at a fixed leverage ratio.
    """

    discount: DiscountCurve
    asset_value: Floats
    asset_vol: Floats
    default_point: Floats
    horizon: float = 1.0

    @classmethod
    def from_equity(
        cls,
        discount: DiscountCurve,
        equity_value: Floats,
        equity_vol: Floats,
        default_point: Floats,
        horizon: float = 1.0,
    ) -> Self:
        """Solve the two equations for equity's value and volatility. NaN where there is no root.

        With e the equity over the discounted debt, the two give the assets' standard deviation as
        s = e s_E / (e + N(d2)). That leaves one equation in d2, which holds no unit of money.
        """
        debt = default_point * discount.factor(np.array(horizon))
        sound = (equity_value > 0) & (equity_vol > 0) & (debt > 0)
        equity = np.where(sound, equity_value, np.nan) / np.where(sound, debt, np.nan)
        risk = equity * equity_vol * np.sqrt(horizon)

        def excess(d2: Floats, which: Ints) -> Floats:
            held = equity[which] + ndtr(d2)
            s = risk[which] / held
            return np.asarray(s * (d2 + s / 2) + log_ndtr(d2 + s) - np.log(held))

        with np.errstate(invalid="ignore"):
            safe = risk / (1 + equity)
            d2 = find_roots(excess, np.log1p(equity) / safe - safe / 2, tolerance=1e-11)
        s = risk / (equity + ndtr(d2))
        assets = debt * np.exp(s * (d2 + s / 2))
        return cls(discount, assets, s / np.sqrt(horizon), default_point, horizon)

    @property
    def knots(self) -> Floats:
        """None: the hazard rate is smooth."""
        return np.empty(0)

    @property
    def leverage(self) -> Floats:
        """The discounted debt over the assets."""
        return self.default_point * self.discount.factor(np.array(self.horizon)) / self.asset_value

    def distance_to_default(self, years: Floats, sharpe_ratio: float = 0.0) -> Floats:
        """Standard deviations of the assets above the debt, shaped (years, firms).

        It is risk-neutral, unless `sharpe_ratio` gives the assets a real-world excess return.
        """
        root = np.sqrt(years)[:, None]
        with np.errstate(divide="ignore", invalid="ignore"):
            cushion = -np.log(self.leverage) / (self.asset_vol * root)
        return np.asarray(cushion + (sharpe_ratio - self.asset_vol / 2) * root)

    def default_probability(self, years: Floats, sharpe_ratio: float = 0.0) -> Floats:
        """The normal tail beyond `distance_to_default`, under the same measure."""
        return np.asarray(ndtr(-self.distance_to_default(years, sharpe_ratio)))

    def equity_value(self) -> Floats:
        """The call on the assets, Huge's (1.1)."""
        d2 = self.distance_to_default(np.array([self.horizon]))[0]
        d1 = d2 + self.asset_vol * np.sqrt(self.horizon)
        return np.asarray(self.asset_value * (ndtr(d1) - self.leverage * ndtr(d2)))

    def equity_vol(self) -> Floats:
        """The assets' volatility times the call's elasticity."""
        d2 = self.distance_to_default(np.array([self.horizon]))[0]
        delta = ndtr(d2 + self.asset_vol * np.sqrt(self.horizon))
        return np.asarray(self.asset_vol * self.asset_value * delta / self.equity_value())

    def yield_spread(self, years: Floats) -> Floats:
        """The spread of zero-coupon debt that recovers the assets, Huge's (1.2)."""
        d2, t = self.distance_to_default(years), years[:, None]
        recovered = ndtr(-d2 - self.asset_vol * np.sqrt(t)) / self.leverage
        return np.asarray(-np.log1p(-np.maximum(ndtr(-d2) - recovered, 0)) / t)

    def log_survival(self, years: Floats) -> Floats:
        """Shaped (years, firms).

        Above a leverage of 1 the formula's survival would rise with time. There the shortfall is
        measured in the deviations of `horizon` at all times, which agrees with the formula at that
        horizon and at a leverage of 1.
        """
        t = years[:, None]
        spread = self.asset_vol * np.sqrt(np.where(self.leverage < 1, t, self.horizon))
        with np.errstate(divide="ignore", invalid="ignore"):
            distance = -np.log(self.leverage) / spread - self.asset_vol * np.sqrt(t) / 2
        return np.where(t > 0, log_ndtr(distance), 0 * self.leverage)

    def firm_claims(self, maturity: float, covenant: float) -> FirmClaims:
        """With no barrier, default comes only at `maturity`, and `covenant` plays no part."""
        years, factor = np.array([maturity]), self.discount.factor(np.array(maturity))
        lost = -np.expm1(-maturity * self.yield_spread(years)[0])
        annuity = np.full_like(lost, annuity_nodes(self.discount, maturity)[1].sum())
        return FirmClaims(factor * (1 - lost), factor * lost, annuity)

    def building_blocks(self, years: Floats) -> BuildingBlocks:
        """Each time is taken in turn as the debt's maturity."""
        return smooth_blocks(self.log_survival, self.discount, years)
