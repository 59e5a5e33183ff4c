"""Hull and White's extension of Vasicek's model (Pai-Kopriva §4.3)."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from ...arrays import Floats
from ..discount import DiscountCurve
from . import gaussian


@dataclass(frozen=True)
class HullWhite:
    """r = shift(t) + x, where dx = -speed x dt + vol dW from x = 0. It reprices `discount`.

    Forward rates jump at the curve's knots, and so does r. The state x does not, so put a grid or
    a simulation on x. Arguments broadcast against each other.
    """

    discount: DiscountCurve
    speed: float
    vol: float

    def loading(self, years: Floats) -> Floats:
        """Minus the derivative in x of the log price of a bond with `years` to run."""
        return gaussian.loading(self.speed, years)

    def state_variance(self, years: Floats) -> Floats:
        """The variance of x, and so of r."""
        return self.vol**2 * gaussian.state_variance(self.speed, years)

    def integral_variance(self, years: Floats) -> Floats:
        """The variance of the integral of r from today."""
        return self.vol**2 * gaussian.integral_variance(self.speed, years)

    def shift(self, years: Floats) -> Floats:
        """The expected short rate just after each time."""
        return self.discount.forward_rate(years) + (self.vol * self.loading(years)) ** 2 / 2

    def shift_integral(self, years: Floats) -> Floats:
        """The integral of `shift` from today. Its differences give a time step's exact mean."""
        return self.integral_variance(years) / 2 - self.discount.log_discount(years)

    def log_bond(self, start: Floats, end: Floats, state: Floats | float = 0.0) -> Floats:
        """The log price at `start`, given x then, of 1 paid at `end`."""
        mean = self.shift_integral(end) - self.shift_integral(start)
        return self.integral_variance(end - start) / 2 - mean - self.loading(end - start) * state

    def bond_option(self, expiry: Floats, end: Floats, strike: Floats, *, call: bool) -> Floats:
        """Today's value of a European option on the zero-coupon bond that matures at `end`."""
        bond, cash = self.discount.factor(end), strike * self.discount.factor(expiry)
        deviation = self.loading(end - expiry) * np.sqrt(self.state_variance(expiry))
        sign = 1 if call else -1
        d = np.log(bond / cash) / np.maximum(deviation, 1e-150) + deviation / 2
        return np.asarray(sign * (bond * ndtr(sign * d) - cash * ndtr(sign * (d - deviation))))
