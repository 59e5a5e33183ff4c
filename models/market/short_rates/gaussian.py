"""Moments of dx = -speed x dt + dW from x = 0, accurate down to a speed of zero."""

import numpy as np

from ...arrays import Floats
from ...numerics.decay import mean_decay


def loading(speed: Floats | float, years: Floats | float) -> Floats:
    """(1 - exp(-speed t)) / speed: how much a move of x today adds to its integral."""
    return np.asarray(years * mean_decay(np.asarray(speed * years)))


def state_variance(speed: Floats | float, years: Floats | float) -> Floats:
    """The variance of x."""
    return loading(2 * speed, years)


def integral_variance(speed: Floats | float, years: Floats | float) -> Floats:
    """The variance of the integral of x."""
    z = np.asarray(speed * years)
    small = np.abs(z) < 0.02
    far = np.where(small, 1.0, z)
    series = 1 / 3 - z * (1 / 4 - z * (7 / 60 - z * (1 / 24 - z * (31 / 2520 - z / 320))))
    exact = (1 - 2 * mean_decay(far) + mean_decay(2 * far)) / far**2
    return np.asarray(years**3 * np.where(small, series, exact))
