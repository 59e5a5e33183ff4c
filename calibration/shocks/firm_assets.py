"""How a structural model answers to a shock: the firm's assets move, and its debt stays."""

from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np

from ...models.arrays import Dates, Floats, Ints
from ...models.numerics.roots import find_roots
from ...models.products.cds import CdsSchedule
from ...models.structural.firm_claims import some_firms

_LEAST_SPREAD, _PAST_THE_BARRIER = 1e-300, 50.0


def assets_after_shock(
    firms: Any, today: date, end: Dates, recovery: Floats, factor: Floats, added: Floats
) -> Floats:
    """The assets that move each firm's par spread to `end` by a factor and then an addition.

    NaN where no assets give that spread.
    """
    assets, at = firms.asset_value.copy(), np.flatnonzero((factor != 1) | (added != 0))
    if not len(at):
        return np.asarray(assets)
    schedule = CdsSchedule.build(today, end, firms.discount, firms.knots)

    def spread(fall: Floats, which: Ints) -> Floats:
        some = some_firms(firms, at[which])
        fallen = replace(some, asset_value=some.asset_value * np.exp(-fall * some.asset_vol))
        legs = schedule.legs(fallen.building_blocks(schedule.years))
        return np.asarray(np.maximum(legs.par_spread(recovery[at[which]])[0], _LEAST_SPREAD))

    def excess(fall: Floats, which: Ints) -> Floats:
        return np.nan_to_num(np.log(spread(fall, which) / wanted[which]), nan=_PAST_THE_BARRIER)

    wanted = spread(np.zeros(len(at)), np.arange(len(at))) * factor[at] + added[at]
    fall = find_roots(excess, np.where(wanted > 0, 0.0, np.nan), tolerance=1e-12)
    assets[at] *= np.exp(-fall * firms.asset_vol[at])
    return np.asarray(assets)
