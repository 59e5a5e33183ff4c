"""European options on a name's yield spread (Lando, example 3.2), void at an earlier default.

The spread is that of a zero-coupon bond from expiry to maturity, with recovery of treasury, over
the riskless bond, continuously compounded. A call pays the spread less the strike, times the years
from expiry to maturity, on a notional of 1.
"""

from datetime import date

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..building_blocks import SingleNameModel
from ..market.dates import years_between
from .forward import DynamicModel, FutureStates, black, forward_states


def black_spread_option(
    model: SingleNameModel,
    today: date,
    expiry: date,
    maturity: date,
    strike: Floats | float,
    vol: Floats | float,
    recovery: Floats | float = 0.4,
    call: Bools | bool = True,
    name: Ints | slice = slice(None),
) -> Floats:
    """Black's formula on the forward spread, for every name or for each entry of `name`."""
    start, term = _times(today, expiry, maturity)
    states = forward_states(model, start, np.array([0, term]))
    spread = _spread(states, term, recovery)[name]
    return states.prices[name] * term * black(spread, strike, vol * np.sqrt(start), call)


def spread_option(
    model: DynamicModel,
    today: date,
    expiry: date,
    maturity: date,
    strike: Floats | float,
    recovery: float = 0.4,
    call: Bools | bool = True,
    name: int = 0,
) -> Floats:
    """The value under the model's own dynamics, for one name and each strike."""
    start, term = _times(today, expiry, maturity)
    states = model.future_states(name, start, np.array([0, term]))
    gain = _spread(states, term, recovery) - np.reshape(strike, (-1, 1))
    return term * states.option(gain, call)


def _times(today: date, expiry: date, maturity: date) -> tuple[float, float]:
    if not today <= expiry < maturity:
        raise ValueError(f"The expiry, {expiry}, must lie from {today} to before {maturity}")
    return float(years_between(today, expiry)), float(years_between(expiry, maturity))


def _spread(states: FutureStates, term: float, recovery: Floats | float) -> Floats:
    kept = states.blocks.survival_value[1] / states.riskless[1]
    return np.asarray(-np.log(np.maximum(recovery + (1 - recovery) * kept, 1e-300)) / term)
