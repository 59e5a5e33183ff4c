"""What a list of defaults does to contracts on a pool."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints


@dataclass(frozen=True)
class WriteDowns:
    """Shares of each contract's original notional, shaped (defaults + 1, contracts).

    Row k is the state after the first k defaults.
    """

    paid: Floats
    """What the protection buyer, or the holder of a cash-flow CDO, has received so far."""
    outstanding: Floats


def tranche_write_downs(
    weights: Floats, recoveries: Floats, attach: Floats, detach: Floats
) -> WriteDowns:
    """Losses eat the pool from the bottom, and recoveries repay it from the top."""
    lost = _layer(weights * (1 - recoveries), attach, detach)
    return WriteDowns(lost, 1 - lost - _layer(weights * recoveries, 1 - detach, 1 - attach))


def basket_write_downs(recoveries: Floats, first: Ints, last: Ints) -> WriteDowns:
    """Cover on 1 of each default from number `first` to number `last`."""
    struck = _layer(np.ones(len(recoveries)), (first - 1).astype(float), last.astype(float)) * (
        last - first + 1
    )
    return WriteDowns(_weighted(struck, 1 - recoveries), last - first + 1 - struck)


def cdo_write_downs(
    weights: Floats, recoveries: Floats, attach: Floats, detach: Floats
) -> WriteDowns:
    """Each part holds the bonds that default within its layer, and gets their recoveries."""
    gone = _layer(weights, attach, detach)
    return WriteDowns(_weighted(gone, recoveries), 1 - gone)


def _layer(sizes: Floats, low: Floats, high: Floats) -> Floats:
    total = np.append(0, np.cumsum(sizes))[:, None]
    return np.asarray(np.clip((total - low) / (high - low), 0, 1))


def _weighted(totals: Floats, rates: Floats) -> Floats:
    steps = np.diff(totals, axis=0) * rates[:, None]
    return np.pad(np.cumsum(steps, axis=0), ((1, 0), (0, 0)))
