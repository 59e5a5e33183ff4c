"""Integrals of exp(-x u) over u in [0, 1], accurate at x = 0, where rate and hazard cancel."""

import numpy as np

from ..arrays import Floats


def mean_decay(x: Floats) -> Floats:
    """The mean of exp(-x u), which is (1 - exp(-x)) / x."""
    safe = np.where(x == 0, 1e-300, x)
    return -np.expm1(-safe) / safe


def decay_centre(x: Floats) -> Floats:
    """The mean of u under the weight exp(-x u), which is 1 / x - 1 / (exp(x) - 1)."""
    square = x * x
    centre: Floats = 0.5 - x * (1 / 12 - square * (1 / 720 - square / 30240))
    far = square > 0.0025
    if far.any():
        with np.errstate(over="ignore"):
            centre[far] = 1 / x[far] - 1 / np.expm1(x[far])
    return centre
