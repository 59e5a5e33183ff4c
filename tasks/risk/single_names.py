"""Sensitivities of positions that a single-name model values."""

from collections.abc import Callable
from itertools import chain

import numpy as np
import pandas as pd

from ...models.arrays import Ints
from ...models.risk.rate_jacobian import STEP
from ..family import CURVE_KEY, Calibration
from ..market import Market
from .jacobians import Moves, rate_jacobian
from .rows import Risks
from .unit_values import UNIT_VALUES


def single_name_risks(
    linearised: Callable[[Market, Calibration, Ints], Moves],
    market: Market,
    positions: pd.DataFrame,
    risks: Risks,
) -> None:
    """Each move is priced once for all names, since no position hangs on two of them."""
    keys = pd.MultiIndex.from_frame(positions[CURVE_KEY])
    for fit in market.calibrations(positions["model"].iloc[0]):
        column = pd.MultiIndex.from_frame(fit.subjects[CURVE_KEY]).get_indexer(keys)
        if (column < 0).all():
            continue
        names, name = np.unique(column[column >= 0], return_inverse=True)
        held, moves = positions[column >= 0].assign(name=name), linearised(market, fit, names)
        ours = Calibration(moves.model, fit.subjects.iloc[names])
        groups = [held[held["product"].isin(products)] for products in UNIT_VALUES]
        units = [
            make(market, ours, rows)
            for make, rows in zip(UNIT_VALUES.values(), groups, strict=True)
            if len(rows)
        ]
        held = pd.concat(groups)
        values = np.array(
            [
                np.concatenate([unit.under(*state) for unit in units])
                for state in chain(
                    [(ours.model, ours.subjects["recovery"].to_numpy())], moves.moved
                )
            ]
        )
        slopes, spreads = (values[1:] - values[0]).T / STEP, moves.tenors.shape[1]
        risks.add("cs01", held, slopes[:, :spreads], moves.tenors, held["name"].to_numpy())
        tenors = rate_jacobian(market, held["currency"].iloc[0])[1]
        risks.add("ir01", held, slopes[:, spreads:-1], tenors)
        risks.add("recovery01", held, slopes[:, -1])
        defaulted = np.concatenate([unit.defaulted for unit in units])
        risks.add("jump_to_default", held, defaulted - values[0])
