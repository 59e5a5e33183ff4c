"""The discount curves of many moves in one curve's quotes, solved together."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Floats
from ..market.discount import DiscountCurve
from ..market.rate_instruments import ParLoan

_STEP, _TOLERANCE, _MOST_STEPS = 1e-6, 1e-12, 30


def moved_log_discounts(curve: DiscountCurve, loans: Sequence[ParLoan], moves: Floats) -> Floats:
    """The logarithms at the curve's knots that reprice its `loans` at their par rates plus a move.

    `moves` are decimals shaped (scenarios, loans). A scenario that no curve fits is NaN. It is
    Newton's method on all quotes at once, and agrees with a new bootstrap to rounding.
    """
    units = [DiscountCurve(curve.knots, unit) for unit in np.eye(len(curve.knots))]
    times = [np.append(loan.start, loan.payments) for loan in loans]
    weights = np.array([unit.log_discount(np.concatenate(times)) for unit in units])
    ends = np.cumsum([len(each) for each in times])[:-1]

    def par_rates(logs: Floats) -> Floats:
        rates = [
            (each[..., 0] - each[..., -1]) / loan.accruals[0]
            if loan.continuous
            else (np.exp(each[..., 0]) - np.exp(each[..., -1]))
            / (np.exp(each[..., 1:]) @ loan.accruals)
            for loan, each in zip(loans, np.split(logs @ weights, ends, axis=-1), strict=True)
        ]
        return np.stack(rates, axis=-1)

    wanted = par_rates(curve.log_discounts) + moves
    logs = np.tile(curve.log_discounts, (len(moves), 1))
    with np.errstate(all="ignore"):
        for _ in range(_MOST_STEPS):
            rates = par_rates(logs)
            unsolved = ~(np.abs(wanted - rates).max(axis=1) < _TOLERANCE)
            if not unsolved.any():
                break
            bumped = par_rates(logs[:, None] + _STEP * np.eye(len(units)))
            slopes = (bumped - rates[:, None]).transpose(0, 2, 1) / _STEP
            go = unsolved & (np.abs(np.linalg.det(slopes)) > 0)
            logs[go] += np.linalg.solve(slopes[go], (wanted - rates)[go, :, None])[..., 0]
    return np.where(unsolved[:, None], np.nan, logs)
