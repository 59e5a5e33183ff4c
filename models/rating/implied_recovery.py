"""The recovery that makes a firm's bonds agree with its rating (Huge §2.5.2; Das and Tufano)."""

import numpy as np

from ..arrays import Floats, Ints
from ..market.bond_schedule import BondSchedule
from ..products.bond_analytics import riskless_values
from ..products.rating_claims import RatingModel, prices_at


def implied_recoveries(
    model: RatingModel,
    schedule: BondSchedule,
    prices: Floats,
    names: Ints | int = 0,
    spans: Ints | None = None,
) -> Floats:
    """Expected recoveries of treasury from clean prices, shaped (names, spans). None is clipped.

    `spans` numbers the bonds' groups by maturity, from zero. A span's recovery applies to payments
    up to its last maturity, and is NaN if the name has no bond in it. By default each maturity is
    a span, which is Huge's bootstrap. With more bonds than spans it is least squares.
    """
    issuer, owner = np.broadcast_to(names, len(schedule)), schedule.owner
    lives = schedule.years[schedule.last]
    spans = np.unique(lives, return_inverse=True)[1] if spans is None else spans
    ends = np.full((len(model.notches), spans.max() + 1), -np.inf)
    np.maximum.at(ends, (issuer, spans), lives)
    span = np.argmax(ends[issuer[owner]] >= schedule.years[:, None], axis=1)

    alive = prices_at(model, schedule.years, issuer[owner]).sum(axis=1)
    alive /= prices_at(model, schedule.settlement_years, issuer).sum(axis=1)[owner]
    at_risk = np.zeros((len(schedule), ends.shape[1]))
    lost = schedule.payments * (riskless_values(schedule, model.discount) - alive)
    np.add.at(at_risk, (owner, span), lost)
    recovered = prices + schedule.accrued - schedule.total(schedule.payments * alive)

    empty = np.isinf(ends)
    normal, right = empty[:, :, None] * np.eye(ends.shape[1]), np.zeros_like(ends)
    np.add.at(normal, issuer, at_risk[:, :, None] * at_risk[:, None, :])
    np.add.at(right, issuer, at_risk * recovered[:, None])
    return np.where(empty, np.nan, np.linalg.solve(normal, right[:, :, None])[:, :, 0])
