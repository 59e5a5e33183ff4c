"""How far bonds are from CDS (Longstaff, Mithal and Neis; Ali §5.4)."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..building_blocks import SingleNameModel
from ..market.bond_schedule import BondSchedule
from ..products.bond import RecoveryRule, bond_prices
from ..products.bond_analytics import z_spread


def split_spread(
    model: SingleNameModel,
    schedule: BondSchedule,
    prices: Floats,
    names: Ints | int = 0,
    recovery: Floats | float = 0.4,
    rule: RecoveryRule = RecoveryRule.FACE,
) -> tuple[Floats, Floats]:
    """Each bond's Z-spread in two parts: what the model's default risk explains, and the rest."""
    fair = bond_prices(model, schedule, names, recovery, rule)
    default = z_spread(schedule, fair, model.discount)
    return default, z_spread(schedule, prices, model.discount) - default


@dataclass(frozen=True)
class BasisStatistics:
    """The columns of Ali's Table 1.6, for each name. NaN where there are too few days."""

    days: Ints
    mean: Floats
    t_statistic: Floats
    """As in the paper, it takes days as independent, and so overstates a persistent basis."""
    lowest: Floats
    highest: Floats
    serial_correlation: Floats


def basis_statistics(differences: Floats) -> BasisStatistics:
    """From bond-implied less market premia, shaped (days, names), with NaN for a missing day."""
    days = np.sum(~np.isnan(differences), axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        mean = np.nansum(differences, axis=0) / days
        centred = np.nan_to_num(differences - mean)
        squares = np.sum(centred**2, axis=0)
        squares = np.where((days > 2) & (squares > 0), squares, np.nan)
        t_statistic = mean / np.sqrt(squares / (days - 1) / days)
        serial = np.sum(centred[1:] * centred[:-1], axis=0) / squares
    lowest, highest = np.fmin.reduce(differences), np.fmax.reduce(differences)
    return BasisStatistics(days, mean, t_statistic, lowest, highest, serial)
