"""Defaultable bonds under any single-name model (Huge §1.2.3, §1.2.4; Ali §3.2.2)."""

from enum import StrEnum
from typing import Protocol, runtime_checkable

import numpy as np

from ..arrays import Floats, Ints
from ..building_blocks import SingleNameModel
from ..market.bond_schedule import BondSchedule
from ..numerics.decay import mean_decay
from .bond_analytics import riskless_values

_MOST_EXACT_TIMES = 600
_ROOT_YEARS_STEP = 0.009
_TINY = np.finfo(np.float64).tiny


class RecoveryRule(StrEnum):
    """What the recovery rate is a fraction of."""

    FACE = "face"
    """The face value, paid at default. Accrued interest is lost."""
    TREASURY = "treasury"
    """Each promised payment, paid when it was due."""
    MARKET = "market"
    """The bond's value just before default."""


@runtime_checkable
class Thinnable(Protocol):
    """A model with a random intensity that can be scaled (Lando, example 3.5)."""

    def thinned(self, names: Ints, fraction: Floats) -> SingleNameModel:
        """Those names, each with that fraction of its intensity."""


def bond_prices(
    model: SingleNameModel,
    schedule: BondSchedule,
    names: Ints | int = 0,
    recovery: Floats | float = 0.4,
    rule: RecoveryRule = RecoveryRule.FACE,
    tax: float = 0.0,
) -> Floats:
    """Clean prices on a face value of 1, at settlement. `names` gives each bond's issuer.

    `tax` takes that share of each coupon and refunds that share of a loss. Recovery of market
    value needs an intensity: a model that is not `Thinnable` lends its hazard curve as one.
    """
    rule, owner = RecoveryRule(rule), schedule.owner
    issuer = np.broadcast_to(names, len(schedule))
    loss = np.broadcast_to((1 - recovery) * (1 - tax), len(schedule))
    payments = schedule.payments - tax * schedule.coupons
    if rule is RecoveryRule.MARKET and isinstance(model, Thinnable):
        pairs, issuer = np.unique([issuer, loss], axis=1, return_inverse=True)
        model, loss = model.thinned(pairs[0].astype(np.intp), pairs[1]), np.ones(len(schedule))

    years = np.append(schedule.settlement_years, schedule.years)
    alive, paid = _blocks_at(model, years, np.append(issuer, issuer[owner]))
    count = len(schedule)
    values = alive[count:] / alive[:count][owner]
    if rule is RecoveryRule.FACE:
        earlier = np.roll(paid[count:], 1)
        earlier[schedule.first] = paid[:count]
        defaults = schedule.total(schedule.outstanding * (paid[count:] - earlier)) / alive[:count]
        dirty: Floats = schedule.total(payments * values) + (1 - loss) * defaults
        return dirty - schedule.accrued
    riskless = riskless_values(schedule, model.discount)
    if rule is RecoveryRule.TREASURY:
        values = riskless - loss[owner] * (riskless - values)
    else:
        values = riskless * (values / riskless) ** loss[owner]
    return schedule.total(payments * values) - schedule.accrued


def _blocks_at(model: SingleNameModel, years: Floats, names: Ints) -> tuple[Floats, Floats]:
    """The survival value and the default value for each pair of a time and a name.

    Many bonds have thousands of payment dates between them. The model is then asked on a grid
    that widens from days to weeks, and hazard and rate are taken as flat within each step.
    """
    grid, rows = np.unique(years, return_inverse=True)
    if len(grid) <= _MOST_EXACT_TIMES:
        blocks = model.building_blocks(grid)
        return np.maximum(blocks.survival_value[rows, names], _TINY), blocks.default_value[
            rows, names
        ]
    knots = np.append(model.knots, model.discount.knots)
    # The steps do not depend on the longest bond, so a perpetual costs the others no accuracy.
    steps = np.arange(0, np.sqrt(grid[-1]), _ROOT_YEARS_STEP) ** 2
    grid = np.union1d(np.append(steps, grid[-1]), knots[knots < grid[-1]])
    blocks = model.building_blocks(grid)
    rows = np.searchsorted(grid[1:-1], years)
    part = (years - grid[rows]) / np.diff(grid)[rows]
    before, after = (np.maximum(blocks.survival_value[r, names], _TINY) for r in (rows, rows + 1))
    decay = np.log(before / after)
    share = part * mean_decay(decay * part) / mean_decay(decay)
    opening, closing = blocks.default_value[rows, names], blocks.default_value[rows + 1, names]
    return before * np.exp(-decay * part), opening + share * (closing - opening)
