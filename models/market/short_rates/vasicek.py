"""Vasicek's model (Pai-Kopriva §4.1)."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ...arrays import Floats
from ..discount import DiscountCurve
from . import gaussian
from .fitting import fit_zero_rates


@dataclass(frozen=True)
class Vasicek:
    """dr = speed (mean - r) dt + vol dW, risk-neutral, from `rate`. Decimals per year."""

    rate: float
    speed: float
    mean: float
    vol: float

    @classmethod
    def fit(cls, discount: DiscountCurve, vol: float, speed: float | None = None) -> Self:
        """The nearest zero rates by least squares. Three parameters leave some error."""

        def log_bond(rate: float, speed: float, mean: float, years: Floats) -> Floats:
            return cls(rate, speed, mean, vol).log_bond(years)

        return cls(*fit_zero_rates(log_bond, discount, speed, -np.inf), vol)

    def loading(self, years: Floats) -> Floats:
        """Minus the derivative of `log_bond` in the short rate."""
        return gaussian.loading(self.speed, years)

    def log_bond(self, years: Floats, rate: Floats | float | None = None) -> Floats:
        """The log price of a zero-coupon bond with `years` to run, at today's or another rate."""
        gap = (self.rate if rate is None else rate) - self.mean
        convexity = self.vol**2 / 2 * gaussian.integral_variance(self.speed, years)
        return np.asarray(convexity - self.mean * years - gap * self.loading(years))

    def drift(self, rate: Floats) -> Floats:
        """The coefficient of dt."""
        return self.speed * (self.mean - rate)

    def diffusion(self, rate: Floats) -> Floats:
        """The coefficient of dW."""
        return np.full_like(rate, self.vol)
