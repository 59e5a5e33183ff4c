"""Joint defaults of rated firms that migrate under one stochastic generator (Lando §5)."""

import numpy as np

from ..arrays import Floats, Ints
from ..rating.lando import Lando


def rating_joint_defaults(chain: Lando, states: Ints, years: Floats) -> Floats:
    """Risk-neutral, shaped (years, firms, firms), with each firm's own chance on the diagonal.

    Given the short rate's path the firms migrate independently, and each one's survival is a sum
    of exponentials in the rate's integral, which is normal.
    """
    variance = chain.short_rate.integral_variance(years)[:, None]
    modes = np.exp(chain.levels * years[:, None] + chain.slopes**2 * variance / 2)
    terms = chain.spectrum.weights * modes[:, None]
    gain = np.expm1(np.outer(chain.slopes, chain.slopes) * variance[..., None])
    covariance = (terms @ gain @ terms.transpose(0, 2, 1)).real[:, states][:, :, states]
    own = 1 - terms.sum(axis=2).real[:, states]
    joint = own[:, :, None] * own[:, None] + covariance
    joint[:, np.arange(len(states)), np.arange(len(states))] = own
    return np.asarray(joint)
