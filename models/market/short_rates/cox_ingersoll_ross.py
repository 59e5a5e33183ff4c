"""Cox, Ingersoll and Ross's model (Pai-Kopriva §4.2)."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ...arrays import Floats
from ...numerics.riccati import square_root_exponents
from ..discount import DiscountCurve
from .fitting import ShortRateError, fit_years, fit_zero_rates


@dataclass(frozen=True)
class CoxIngersollRoss:
    """dr = speed (mean - r) dt + vol sqrt(r) dW, risk-neutral, from `rate`. Decimals per year."""

    rate: float
    speed: float
    mean: float
    vol: float

    @classmethod
    def fit(cls, discount: DiscountCurve, vol: float, speed: float | None = None) -> Self:
        """The nearest zero rates by least squares. Three parameters leave some error."""
        if discount.zero_rate(fit_years(discount)).min() < 0:
            raise ShortRateError(
                "The curve has negative zero rates, which CIR cannot give. Use Hull-White"
            )

        def log_bond(rate: float, speed: float, mean: float, years: Floats) -> Floats:
            return cls(rate, speed, mean, vol).log_bond(years)

        return cls(*fit_zero_rates(log_bond, discount, speed, 0.0), vol)

    def loading(self, years: Floats) -> Floats:
        """Minus the derivative of `log_bond` in the short rate."""
        return -self._exponents(years)[1]

    def log_bond(self, years: Floats, rate: Floats | float | None = None) -> Floats:
        """The log price of a zero-coupon bond with `years` to run, at today's or another rate."""
        alpha, beta = self._exponents(years)
        return alpha + beta * (self.rate if rate is None else rate)

    def drift(self, rate: Floats) -> Floats:
        """The coefficient of dt."""
        return self.speed * (self.mean - rate)

    def diffusion(self, rate: Floats) -> Floats:
        """The coefficient of dW."""
        return self.vol * np.sqrt(rate)

    def _exponents(self, years: Floats) -> tuple[Floats, Floats]:
        return square_root_exponents(years, self.speed * self.mean, self.speed, self.vol)
