"""Options on a CDS index (Pedersen, Valuation of Portfolio Credit Default Swaptions, 2003).

A payer may buy protection on the index at expiry, at its coupon, for the upfront that the strike
stands for. The option does not knock out: on exercise the payer collects the losses until then.

With a strike in spread, the index's quoted spread at expiry is lognormal, about the mean at which
its upfront is worth the forward index with those losses. With a strike in price, the forward clean
price less those losses is lognormal, and a payer is a put on it.
"""

from dataclasses import dataclass, fields
from datetime import date
from typing import Any, Self

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ..arrays import Bools, Dates, Floats, Ints
from ..building_blocks import SingleNameModel, independent_blocks
from ..market.dates import as_dates
from ..market.discount import DiscountCurve
from ..numerics.roots import find_roots
from .cds import CdsSchedule
from .cds_options import schedule_at_expiry
from .forward import black, forward_curve, forward_states

# Flat hazard rates at which the annuity is tabulated. At the highest, default comes within a week.
_HAZARDS = np.geomspace(1e-7, 60.0, 200)
_HERMITE, _HERMITE_WEIGHTS = np.polynomial.hermite_e.hermegauss(32)
_LEGENDRE, _LEGENDRE_WEIGHTS = np.polynomial.legendre.leggauss(24)
_ROOT_TWO_PI = np.sqrt(2 * np.pi)
_DEVIATIONS = 8.0


@dataclass(frozen=True)
class IndexOptions:
    """The terms of options on a notional of 1, one entry for each. Make them with `of`."""

    expiry: Dates
    maturity: Dates
    coupon: Floats
    strike: Floats
    in_price: Bools
    payer: Bools
    factor: Floats
    losses: Floats
    strike_factor: Floats

    @classmethod
    def of(
        cls,
        expiry: ArrayLike | date,
        maturity: ArrayLike | date,
        coupon: ArrayLike,
        strike: ArrayLike,
        *,
        in_price: ArrayLike = False,
        payer: ArrayLike = True,
        factor: ArrayLike = 1.0,
        losses: ArrayLike = 0.0,
        strike_factor: ArrayLike | None = None,
    ) -> Self:
        """Each term is one value or one for each option. Coupons and strikes are decimals.

        `strike` is a spread, or with `in_price` a clean price on a face of 1. `factor` is the share
        of the index that has not defaulted. `losses` are those since the option was struck, which
        exercise pays, and `strike_factor` is the factor of that time, by default today's.
        """
        amounts = (factor, losses, factor if strike_factor is None else strike_factor)
        terms: list[Any] = [
            np.atleast_1d(as_dates(expiry)),
            as_dates(maturity),
            *(np.asarray(each, dtype=np.float64) for each in (coupon, strike)),
            *(np.asarray(each, dtype=np.bool_) for each in (in_price, payer)),
            *(np.asarray(each, dtype=np.float64) for each in amounts),
        ]
        terms = list(np.broadcast_arrays(*terms))
        return cls(*terms)

    def take(self, rows: Ints | Bools) -> Self:
        """Some of the options, in the given order."""
        return type(self)(*(getattr(self, each.name)[rows] for each in fields(self)))


@dataclass(frozen=True)
class IndexOptionValues:
    """What options are worth, and the forwards that they stand on."""

    value: Floats
    """Today's value to the holder."""
    forward_upfront: Floats
    """The surviving index's clean upfront at exercise, with the losses expected before expiry."""
    forward_spread: Floats
    """The coupon at which `forward_upfront` would be zero: the loss-adjusted forward spread."""
    exercise_upfront: Floats
    """The clean upfront that the strike stands for."""


def index_option_values(
    model: SingleNameModel,
    today: date,
    options: IndexOptions,
    vol: Floats | float,
    recovery: Floats | float = 0.4,
    name: Ints | int = 0,
) -> IndexOptionValues:
    """Value options on indices that `model` holds as single names.

    `name`, `vol` and `recovery` broadcast against the options, and may have a leading axis of
    scenarios. `vol` is that of the spread, or of the price for a strike in price.
    """
    names, vols, recoveries, number = np.broadcast_arrays(
        name, vol, recovery, np.arange(len(options.expiry))
    )
    if (vols < 0).any() or (options.strike <= 0).any():
        raise ValueError("An index option needs a positive strike, and a volatility of 0 or more")
    results = np.full((4, *number.shape), np.nan)
    pairs, group = np.unique([options.expiry, options.maturity], axis=1, return_inverse=True)
    for each, (expiry, maturity) in enumerate(pairs.T.tolist()):
        cells = (group == each)[number]
        terms, curves, loss = options.take(number[cells]), names[cells], 1 - recoveries[cells]
        years, schedule = schedule_at_expiry(model, today, expiry, maturity)
        states = forward_states(model, years, schedule.years)
        legs = schedule.legs(states.blocks)
        at_expiry = float(model.discount.factor(np.array(years)))
        at_exercise = at_expiry * schedule.settlement_discount
        alive = states.prices[curves] / at_expiry
        surviving = alive / schedule.settlement_discount
        protection = loss * (surviving * legs.default_value[0, curves] + 1 - alive)
        annuity = surviving * legs.clean_annuity[0, curves]
        forward = protection - terms.coupon * annuity
        quoting = _FlatCurveUpfronts(schedule, forward_curve(model.discount, years))
        payoff, exercise = _at_exercise(terms, quoting, forward, loss, vols[cells] * np.sqrt(years))
        results[:, cells] = at_exercise * payoff, forward, protection / annuity, exercise
    return IndexOptionValues(*results)


class _FlatCurveUpfronts:
    """The standard conversion at expiry, from the log of a quoted spread over its loss rate."""

    def __init__(self, schedule: CdsSchedule, discount: DiscountCurve) -> None:
        blocks = independent_blocks(
            lambda years: -np.outer(years, _HAZARDS), discount, schedule.years, np.empty(0)
        )
        legs = schedule.legs(blocks)
        levels = np.log(legs.par_spread(0.0)[0])
        self.lowest, self.highest = levels[0], levels[-1]
        self._annuity = scipy.interpolate.CubicSpline(
            levels, legs.clean_annuity[0] / schedule.settlement_discount
        )

    def upfront(self, level: Floats, loss: Floats, coupon: Floats) -> Floats:
        """Beyond the table the annuity is riskless, or default is at once, so nothing changes."""
        level = np.minimum(level, self.highest)
        annuity = self._annuity(np.maximum(level, self.lowest))
        return np.asarray((loss * np.exp(level) - coupon) * annuity)

    def level(self, upfront: Floats, loss: Floats, coupon: Floats) -> Floats:
        """The inverse of `upfront`: infinite for an upfront that no spread reaches."""
        guess = np.log(np.maximum(coupon + upfront / self._annuity(self.lowest), 1e-4) / loss)
        level = find_roots(
            lambda x, rows: self.upfront(x, loss[rows], coupon[rows]) - upfront[rows],
            guess,
            lower=2 * self.lowest,
            upper=self.highest,
            tolerance=1e-12,
        )
        return np.where(np.isnan(level), np.copysign(np.inf, upfront), level)


def _at_exercise(
    terms: IndexOptions,
    quoting: _FlatCurveUpfronts,
    forward: Floats,
    loss: Floats,
    deviation: Floats,
) -> tuple[Floats, Floats]:
    """The mean payoff and the strike's upfront, in money of that day."""
    in_spread = quoting.upfront(np.log(terms.strike / loss), loss, terms.coupon)
    exercise = np.where(terms.in_price, 1 - terms.strike, in_spread)
    owed = terms.strike_factor * exercise - terms.losses
    gain = terms.factor * forward - owed
    # The side that is out of the money is valued, and parity gives the other.
    time_value = np.zeros(len(gain))
    uncertain = (deviation != 0) & (terms.factor > 0)
    strike = owed / np.where(uncertain, terms.factor, 1)
    rows = uncertain & terms.in_price
    time_value[rows] = black(
        1 - forward[rows], np.maximum(1 - strike[rows], 0), deviation[rows], gain[rows] > 0
    )
    rows = uncertain & ~terms.in_price
    time_value[rows] = _spread_time_value(
        quoting, *(a[rows] for a in (forward, strike, loss, terms.coupon, deviation))
    )
    value = terms.factor * time_value + np.maximum(np.where(terms.payer, gain, -gain), 0)
    return value, exercise


def _spread_time_value(
    quoting: _FlatCurveUpfronts,
    forward: Floats,
    strike: Floats,
    loss: Floats,
    coupon: Floats,
    deviation: Floats,
) -> Floats:
    """Pedersen's integral over the normal variable, from the strike away from the money."""

    def upfronts(centre: Floats, normal: Floats, rows: Ints | slice) -> Floats:
        levels = centre[:, None] + deviation[rows, None] * normal
        return quoting.upfront(levels, loss[rows, None], coupon[rows, None])

    def excess(centre: Floats, rows: Ints) -> Floats:
        mean = upfronts(centre, _HERMITE, rows) @ _HERMITE_WEIGHTS / _ROOT_TWO_PI
        return np.asarray(mean - forward[rows])

    at_the_money = quoting.level(forward, loss, coupon)
    centre = find_roots(excess, at_the_money - deviation**2 / 2, tolerance=1e-11)
    boundary = (quoting.level(strike, loss, coupon) - centre) / deviation
    side = np.where(forward > strike, -1.0, 1.0)
    far = _DEVIATIONS + deviation
    near = np.clip(side * boundary, -far, far)
    half = (far - near)[:, None] / 2
    normal = side[:, None] * (near[:, None] + half * (_LEGENDRE + 1))
    payoff = side[:, None] * (upfronts(centre, normal, slice(None)) - strike[:, None])
    density = np.exp(-(normal**2) / 2) / _ROOT_TWO_PI
    return np.asarray((payoff * density * half) @ _LEGENDRE_WEIGHTS)
