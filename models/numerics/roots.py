"""The root finder: many increasing functions of one variable, solved at once."""

from collections.abc import Callable

import numpy as np

from ..arrays import Floats, Ints

_MAX_STEPS = 200
_SECANT_STEPS = 12
_MAX_GROWTH = 50.0


def find_roots(
    function: Callable[[Floats, Ints], Floats],
    guess: Floats,
    *,
    lower: Floats | float = -np.inf,
    upper: Floats | float = np.inf,
    scale: Floats | float = 1.0,
    tolerance: float = 1e-14,
) -> Floats:
    """Solve `function(x, which) == 0` for each entry, and give NaN where there is no root.

    `function` must increase in `x`. It gets only the entries still unsolved, and `which` holds
    their positions in `guess`. Roots are found to `tolerance * (scale + |x|)`. A root outside
    `[lower, upper]` is NaN, never the bound.

    The method is the secant rule, kept inside a bracket by bisection. It takes about half the
    evaluations of SciPy's elementwise search, and needs no bracket to start from.
    """
    roots = np.full(len(guess), np.nan)
    which = np.flatnonzero(np.isfinite(guess))
    lower, upper, scale = (np.broadcast_to(a, roots.shape)[which] for a in (lower, upper, scale))
    x = np.clip(guess[which], lower, upper)
    below, above = np.full(len(x), -np.inf), np.full(len(x), np.inf)
    last_x = last_y = np.full(len(x), np.nan)

    for count in range(_MAX_STEPS):
        if not len(which):
            break
        with np.errstate(all="ignore"):
            y = function(x, which)
            below, above = np.where(y < 0, x, below), np.where(y > 0, x, above)
            size = scale + np.abs(x)
            moved = np.abs(x - last_x) if count else 1e-3 * size
            secant = x - y * (x - last_x) / (y - last_y)
            sound = (secant >= below) & (secant <= above) & np.isfinite(last_y)
            bracketed = np.isfinite(above - below)
            if count > _SECANT_STEPS and count % 2:
                sound &= ~bracketed
            # A flat function sends the secant far away, where it may overflow.
            reach = _MAX_GROWTH * np.maximum(moved, size)
            search = np.where(bracketed, (below + above) / 2, x - np.sign(y) * 4 * moved)
            step = np.where(sound, np.clip(secant, x - reach, x + reach), search)
            outside = np.isnan(y) | ((y > 0) & (x <= lower)) | ((y < 0) & (x >= upper))
            # One far point can make a secant step look small, so the last two must be near too.
            settled = (np.abs(step - x) <= tolerance * size) & (moved <= 1e-4 * size)
            solved = (y == 0) | (settled & (sound | bracketed) & ~outside)
        step = np.clip(step, lower, upper)
        roots[which[solved]] = np.where(y == 0, x, step)[solved]
        stuck = step == x
        step[stuck] = np.clip(x - np.sign(y) * tolerance * size, lower, upper)[stuck]
        last_x, last_y, x = x, y, step
        go_on = ~(solved | outside)
        if not go_on.all():
            which, x, last_x, last_y, below, above, lower, upper, scale = (
                which[go_on],
                *(a[go_on] for a in (x, last_x, last_y, below, above, lower, upper, scale)),
            )
    return roots
