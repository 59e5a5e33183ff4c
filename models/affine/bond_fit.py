"""Fit a square-root intensity to each issuer's bond prices (Ali §5.4)."""

import numpy as np
import pandas as pd

from ..arrays import Bools, Floats, Ints
from ..market.bond_schedule import BondSchedule
from ..market.discount import DiscountCurve
from ..numerics.decay import mean_decay
from ..numerics.least_squares import fit_least_squares
from ..products.bond import RecoveryRule, bond_prices
from ..products.bond_analytics import z_spread
from .affine_intensity import AffineIntensity
from .calibration import AffinePriors
from .jump_diffusion import JumpDiffusion

_NOISE, _RELATIVE_NOISE, _LEAST_SPREAD = 3e-4, 0.03, 1e-4
_LEVEL_DEVIATION, _BUMP = 1.0, 1e-4


def fit_intensity_to_bonds(
    schedule: BondSchedule,
    prices: Floats,
    issuers: Ints,
    discount: DiscountCurve,
    recovery: Floats,
    priors: AffinePriors,
    rule: RecoveryRule = RecoveryRule.FACE,
    tax: float = 0.0,
) -> tuple[AffineIntensity, Bools]:
    """Each issuer's level, drift and speed, and whether its search converged.

    The errors are in spread, to first order. A pseudo-Huber loss keeps one bad price from setting a
    curve.
    """
    market = z_spread(schedule, prices, discount)
    spread_per_price = (z_spread(schedule, prices + _BUMP, discount) - market) / _BUMP
    by_issuer = pd.Series(market).groupby(issuers)
    usual, slot = (
        np.maximum(by_issuer.median().to_numpy(), _LEAST_SPREAD),
        by_issuer.cumcount().to_numpy(),
    )
    mean, noise = usual / (1 - recovery), _NOISE + _RELATIVE_NOISE * usual
    vol = priors.spread_vol * np.sqrt(mean) / mean_decay(np.array(5 * priors.speed))

    def build(x: Floats) -> AffineIntensity:
        speed = priors.speed * np.exp(x[:, 2])
        drift = x[:, 1] * mean * (speed + 0.4)
        factor = JumpDiffusion.of(x[:, 0] * mean, drift, speed, vol)
        return AffineIntensity(discount, factor)

    def residuals(x: Floats, which: Ints) -> Floats:
        # All bonds are priced each time, since the grid of times follows the bonds that are asked.
        trial = guess.copy()
        trial[which] = x
        fair = bond_prices(build(trial), schedule, issuers, recovery[issuers], rule, tax)
        miss = (fair - prices) * spread_per_price / noise[issuers]
        errors = np.zeros((len(mean), slot.max() + 1))
        errors[issuers, slot] = miss * np.sqrt(2 / (1 + np.hypot(1, miss)))
        doubts = (x[:, 0] - 1) / _LEVEL_DEVIATION, x[:, 2] / priors.speed_deviation
        return np.column_stack([errors[which], *doubts])

    guess = np.tile([0.8, 0.4, 0.0], (len(mean), 1))
    lower, upper = np.array([0, 0, -7.0]), np.array([np.inf, np.inf, 7.0])
    fit = fit_least_squares(residuals, guess, lower=lower, upper=upper, tolerance=1e-6)
    return build(fit.x), fit.converged & ~fit.at_bound[:, 2]
