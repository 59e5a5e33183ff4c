"""European options on a single-name CDS, which are void if the name defaults before expiry.

A payer may buy protection at expiry, for a running premium equal to the strike and no upfront. A
receiver may sell it. Values are on a notional of 1.
"""

from datetime import date

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..building_blocks import SingleNameModel
from ..market.dates import as_dates, years_between
from .cds import CdsSchedule
from .forward import DynamicModel, black, forward_curve, forward_states


def forward_cds(
    model: SingleNameModel, today: date, expiry: date, maturity: date, recovery: Floats | float
) -> tuple[Floats, Floats]:
    """Each name's forward par spread, and today's value of its forward annuity."""
    start, schedule = schedule_at_expiry(model, today, expiry, maturity)
    states = forward_states(model, start, schedule.years)
    legs = schedule.legs(states.blocks)
    return legs.par_spread(recovery)[0], states.prices * legs.clean_annuity[0]


def black_cds_option(
    model: SingleNameModel,
    today: date,
    expiry: date,
    maturity: date,
    strike: Floats | float,
    vol: Floats | float,
    recovery: Floats | float = 0.4,
    payer: Bools | bool = True,
    name: Ints | slice = slice(None),
) -> Floats:
    """Black's formula on the forward spread, for every name or for each entry of `name`."""
    spread, annuity = (a[name] for a in forward_cds(model, today, expiry, maturity, recovery))
    return annuity * black(spread, strike, vol * np.sqrt(years_between(today, expiry)), payer)


def cds_option(
    model: DynamicModel,
    today: date,
    expiry: date,
    maturity: date,
    strike: Floats | float,
    recovery: float = 0.4,
    payer: Bools | bool = True,
    name: int = 0,
) -> Floats:
    """The value under the model's own dynamics, for one name and each strike."""
    start, schedule = schedule_at_expiry(model, today, expiry, maturity)
    states = model.future_states(name, start, schedule.years)
    legs = schedule.legs(states.blocks)
    gain = (1 - recovery) * legs.default_value - np.reshape(strike, (-1, 1)) * legs.clean_annuity
    return states.option(gain, payer)


def schedule_at_expiry(
    model: SingleNameModel, today: date, expiry: date, maturity: date
) -> tuple[float, CdsSchedule]:
    """The years to expiry, and the standard CDS that is traded then, on the forward curve."""
    if not today <= expiry < maturity:
        raise ValueError(f"The expiry, {expiry}, must lie from {today} to before {maturity}")
    start = float(years_between(today, expiry))
    knots = model.knots[model.knots > start + 1e-9] - start
    discount = forward_curve(model.discount, start)
    return start, CdsSchedule.build(expiry, as_dates([maturity]), discount, knots)
