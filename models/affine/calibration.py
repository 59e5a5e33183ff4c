"""Fit an affine intensity to CDS quotes.

A curve of quotes fixes a level, a slope and at best a bend. So the level, the drift and the speed
are fitted, under priors, and the volatility and the jumps follow from stated inputs.
"""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..intensity.hazard_curves import HazardCurves
from ..intensity.isda import CdsQuotes, QuoteFit, bootstrap_hazard_curves
from ..intensity.pillars import bootstrap_rates
from ..market.cds_dates import standard_maturity
from ..market.dates import as_dates, years_between
from ..market.discount import DiscountCurve
from ..market.short_rates import CoxIngersollRoss
from ..numerics.decay import mean_decay
from ..numerics.least_squares import fit_least_squares
from ..products.cds import CdsSchedule, cds_legs
from .affine_intensity import FIRST_MONTHS, AffineIntensity
from .jump_diffusion import JumpDiffusion

_MARGIN = 0.95
_NOISE, _RELATIVE_NOISE = 1e-4, 0.05
_LEVEL_DEVIATION = 2.0


@dataclass(frozen=True)
class AffinePriors:
    """What the quotes cannot say. The defaults give the `cir` model."""

    spread_vol: Floats | float = 0.5
    """The lognormal volatility of the 5-year spread that the diffusion is to give."""
    speed: float = 0.1
    speed_deviation: float = 0.5
    """The standard deviation of the prior on the logarithm of the speed."""
    jump_share: float = 0.0
    """The part of the intensity's upward drift that comes as jumps."""
    jump_rate: float = 0.1
    jump_feedback: float = 0.0
    short_rate: CoxIngersollRoss | None = None
    rate_loading: float = 0.0


@dataclass(frozen=True)
class AffineFit:
    """`model` holds only the names that were `fitted`."""

    model: AffineIntensity
    used: Bools
    """The quotes behind the fit: a name's shortest, up to one that cannot be repriced."""

    @property
    def fitted(self) -> Bools:
        """For each of the quotes' names, whether it is in `model`."""
        return np.asarray(self.used.any(axis=0))


def fit_affine_intensity(
    today: date,
    discount: DiscountCurve,
    quotes: CdsQuotes,
    priors: AffinePriors | None = None,
    *,
    shift: bool = False,
) -> AffineFit:
    """The parameters of greatest posterior density. With `shift`, the quotes reprice exactly."""
    priors = priors or AffinePriors()
    isda = bootstrap_hazard_curves(today, discount, quotes)
    used = isda.outcomes == QuoteFit.FITTED
    names = np.flatnonzero(used.any(axis=0))
    curves = replace(isda.curves, hazards=isda.curves.hazards[:, names])
    quotes = _take(replace(quotes, coupons=np.where(used, quotes.coupons, np.nan)), names)
    spread_vol = np.broadcast_to(priors.spread_vol, used.shape[1])[names]
    model, good = _fit_factor(today, curves, quotes, replace(priors, spread_vol=spread_vol))
    used[:, names[~good]] = False
    if shift and good.any():
        quotes = _take(quotes, np.flatnonzero(good))
        shifted, fitted = _fit_shift(today, model, quotes)
        kept = np.ones(len(fitted.T))
        kept[fitted.any(axis=0)] = _share_that_starts_positive(today, shifted, quotes, fitted)
        if (kept < 1).any():
            model = replace(model, factor=model.factor.scaled(kept))
            shifted, fitted = _fit_shift(today, model, quotes)
        model, used[:, names[good]] = shifted, fitted
    return AffineFit(model, used)


def _share_that_starts_positive(
    today: date, model: AffineIntensity, quotes: CdsQuotes, used: Bools
) -> Floats:
    """How much of each name's factor to keep, where its first shift outweighs today's level.

    That befalls a steep curve, whose factor starts near zero. The scaled factor leaves the first
    quote a little short, and the shift that makes this up is then positive.
    """
    assert model.shift is not None
    years = years_between(today, quotes.maturities)
    first = np.where(used, years[:, None], np.inf).argmin(axis=0)[used.any(axis=0)]
    order = np.argsort(years)
    means = (-model.factor.log_discount(years[order]) / years[order, None])[np.argsort(order)]
    mean, level, shift = (
        means[first, np.arange(len(first))],
        model.factor.level,
        model.shift.hazards[0],
    )
    negative = (level + shift < 0) & (mean + shift > 0)
    rise = np.where(negative, mean - level, 1)
    return np.where(negative, _MARGIN * (mean + shift) / rise, 1)


def _take(quotes: CdsQuotes, names: Ints) -> CdsQuotes:
    shape = quotes.coupons.shape
    return CdsQuotes(
        as_dates(quotes.maturities),
        quotes.coupons[:, names],
        np.broadcast_to(quotes.recovery, shape[1])[names],
        np.broadcast_to(quotes.upfronts, shape)[:, names],
    )


def _fit_factor(
    today: date, curves: HazardCurves, quotes: CdsQuotes, priors: AffinePriors
) -> tuple[AffineIntensity, Bools]:
    discount, recovery = curves.discount, quotes.recovery
    market = cds_legs(curves, today, quotes.maturities).par_spread(recovery)
    weights = np.where(np.isnan(quotes.coupons), 0, 1 / (_NOISE + _RELATIVE_NOISE * market))
    pair = standard_maturity(today, np.array([12, 60]))
    short, long = np.maximum(cds_legs(curves, today, pair).par_spread(0.0), 1e-6)
    # The 5-year hazard rate moves by `passed` times the intensity, whose mean this year is `short`.
    passed = mean_decay(np.array(5 * priors.speed))
    vol = priors.spread_vol * long / (passed * np.sqrt(np.maximum(short, long / 10)))
    schedule = CdsSchedule.build(today, quotes.maturities, discount, FIRST_MONTHS)

    def build(x: Floats, which: Ints) -> AffineIntensity:
        speed = np.exp(x[:, 2])
        drift = x[:, 1] * long[which] * (speed + 0.4)
        jumps = priors.jump_share > 0
        factor = JumpDiffusion.of(
            x[:, 0] * long[which],
            drift * (1 - priors.jump_share),
            speed,
            vol[which],
            priors.jump_rate * jumps,
            drift * priors.jump_share / priors.jump_rate,
            priors.jump_feedback * jumps,
        )
        return AffineIntensity(discount, factor, None, priors.short_rate, priors.rate_loading)

    def residuals(x: Floats, which: Ints) -> Floats:
        legs = schedule.legs(build(x, which).building_blocks(schedule.years))
        errors = (legs.par_spread(recovery[which]) - market[:, which]) * weights[:, which]
        level = (x[:, 0] - 1) / _LEVEL_DEVIATION
        speed = (x[:, 2] - np.log(priors.speed)) / priors.speed_deviation
        return np.vstack([errors, level, speed]).T

    level = short / long
    guess = np.column_stack(
        [level, np.maximum(1.2 - level, 0.1), np.full(len(long), np.log(priors.speed))]
    )
    fit = fit_least_squares(
        residuals, guess, lower=np.array([0, 0, -np.inf]), upper=np.array([np.inf, np.inf, 7.0])
    )
    good = fit.converged & ~fit.at_bound[:, 2]
    return build(fit.x[good], np.flatnonzero(good)), good


def _fit_shift(
    today: date, model: AffineIntensity, quotes: CdsQuotes
) -> tuple[AffineIntensity, Bools]:
    years = years_between(today, quotes.maturities)
    knots, upfronts = np.sort(years), np.asarray(quotes.upfronts)
    schedules = [
        CdsSchedule.build(today, maturity[None], model.discount, np.append(knots, FIRST_MONTHS))
        for maturity in quotes.maturities
    ]

    def shifted(shifts: Floats, names: Ints) -> AffineIntensity:
        shift = HazardCurves(model.discount, knots, shifts)
        return replace(model, factor=model.factor.take(names), shift=shift)

    def excess(shifts: Floats, quote: int, names: Ints) -> Floats:
        blocks = shifted(shifts, names).building_blocks(schedules[quote].years)
        legs = schedules[quote].legs(blocks)
        upfront = legs.upfront(quotes.coupons[quote, names], quotes.recovery[names])
        return np.asarray(upfront[0] - upfronts[quote, names])

    shifts, outcomes = bootstrap_rates(knots, years, 0 * quotes.coupons, excess, (-np.inf, np.inf))
    used = outcomes == QuoteFit.FITTED
    names = np.flatnonzero(used.any(axis=0))
    return shifted(shifts[:, names], names), used
