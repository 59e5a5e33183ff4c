"""What a position gains when one name's spread jumps, from its CS01 and its jump to default."""

import numpy as np

from ..arrays import Bools, Floats
from ..numerics.decay import mean_decay


def spread_jump_gains(slopes: Floats, jumps: Floats, shifts: Floats, is_option: Bools) -> Floats:
    """J (1 - exp(-s x / J)) for a slope s, a jump to default J and shifts x: (rows, shifts).

    A value is linear in its name's chance of survival, which falls exponentially with the spread.
    So this has the right slope at no shift, and the right limit. Where the two disagree in sign,
    and for an option whose spread tightens, the gain is the straight line.
    """
    rates = np.divide(slopes, jumps, out=np.zeros_like(slopes), where=slopes * jumps > 0)
    curved = (shifts > 0) | ~is_option[:, None]
    return np.asarray(slopes[:, None] * shifts * mean_decay(rates[:, None] * shifts * curved))
