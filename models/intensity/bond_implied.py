"""Default probabilities from bond prices (Hull and White; Ali §5.2, §5.3).

Hull and White solve for one probability at each maturity. Two bonds that mature close together then
turn a few cents of noise into a wild or negative hazard rate. Here the hazard rate is flat between
fixed knots, positive, and fitted to all of an issuer's bonds at once under a robust loss.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from ..arrays import Bools, Floats, Ints
from ..market.bond_schedule import BondSchedule
from ..market.discount import DiscountCurve
from ..numerics.least_squares import fit_least_squares
from ..products.bond import RecoveryRule, bond_prices
from ..products.bond_analytics import riskless_values, z_spread
from .hazard_curves import HazardCurves

KNOTS = np.array([1.0, 2, 3, 5, 7, 10, 20, 30])
_NOISE, _RELATIVE_NOISE = 3e-4, 0.03
_OUTLIER_DEVIATIONS = 6
_HIGHEST_HAZARD = 1e3


@dataclass(frozen=True)
class BondCurveFit:
    """`curves` is NaN for an issuer that has no fit."""

    curves: HazardCurves
    above_riskless: Bools
    """Issuers whose median bond yields no more than the riskless curve."""
    below_recovery: Bools
    """Bonds left out, because they cost no more than a certain default would pay."""
    outliers: Bools
    """Bonds that lie far from their issuer's curve, and so had little weight."""


def fit_bond_curves(
    schedule: BondSchedule,
    prices: Floats,
    issuers: Ints,
    discount: DiscountCurve,
    recovery: Floats | float = 0.4,
    rule: RecoveryRule = RecoveryRule.FACE,
    tax: float = 0.0,
    roughness: float = 0.35,
) -> BondCurveFit:
    """One curve for each issuer, numbered from zero in `issuers`. `recovery` is by issuer.

    `roughness` is the prior's standard deviation for the step in log hazard at each knot.
    """
    count = max(int(issuers.max(initial=-1)) + 1, np.size(recovery))
    recoveries = np.broadcast_to(recovery, count)[issuers]
    spreads, dirty = z_spread(schedule, prices, discount), prices + schedule.accrued
    riskless = schedule.payments * riskless_values(schedule, discount)
    claim = {RecoveryRule.FACE: 1.0, RecoveryRule.TREASURY: schedule.total(riskless)}.get(rule, 0.0)
    below_recovery = dirty <= recoveries * claim
    usable = ~below_recovery & np.isfinite(spreads)
    typical = np.full(count, np.nan)
    if len(present := np.unique(issuers[usable])):
        typical[present] = scipy.ndimage.median(spreads[usable], issuers[usable], present)
    names = np.flatnonzero(typical > 0)

    years = schedule.years - schedule.settlement_years[schedule.owner]
    values = riskless * np.exp(-spreads[schedule.owner] * years)
    # The change in log price that stands for one standard deviation of noise in the spread.
    noise = schedule.total(values * years) / dirty * (_NOISE + _RELATIVE_NOISE * typical[issuers])
    order = np.argsort(issuers, kind="stable")
    slot = np.empty(len(issuers), dtype=np.intp)
    slot[order] = np.arange(len(order)) - np.searchsorted(issuers[order], issuers[order])

    def deviations(log_hazards: Floats, which: Ints) -> tuple[Ints, Ints, Floats]:
        bonds = np.flatnonzero(usable & np.isin(issuers, names[which]))
        row = np.searchsorted(names[which], issuers[bonds])
        curves = HazardCurves(discount, KNOTS, np.exp(log_hazards).T)
        part = schedule.take(bonds)
        model = bond_prices(curves, part, row, recoveries[bonds], rule, tax) + part.accrued
        return bonds, row, np.log(model / dirty[bonds]) / noise[bonds]

    def residuals(log_hazards: Floats, which: Ints) -> Floats:
        bonds, row, errors = deviations(log_hazards, which)
        table = np.zeros((len(which), slot.max() + 1))
        # Squared, this is the pseudo-Huber loss: a far bond pulls no harder than a near one.
        table[row, slot[bonds]] = errors * np.sqrt(2 / (1 + np.hypot(1, errors)))
        return np.hstack([table, np.diff(log_hazards) / roughness])

    hazards, outliers = np.full((len(KNOTS), count), np.nan), np.zeros(len(issuers), dtype=bool)
    if len(names):
        flat = np.log((typical / (1 - np.broadcast_to(recovery, count)))[names])
        fit = fit_least_squares(
            residuals,
            np.tile(flat[:, None], len(KNOTS)),
            lower=-20.0,
            upper=np.log(_HIGHEST_HAZARD),
            tolerance=1e-7,
            max_steps=300,
        )
        good = np.flatnonzero(fit.converged & ~fit.at_bound.any(axis=1))
        hazards[:, names[good]] = np.exp(fit.x[good]).T
        if len(good):
            bonds, _, errors = deviations(fit.x[good], good)
            outliers[bonds] = np.abs(errors) > _OUTLIER_DEVIATIONS
    return BondCurveFit(
        HazardCurves(discount, KNOTS, hazards), typical <= 0, below_recovery, outliers
    )
