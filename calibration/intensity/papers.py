"""Published numbers, recomputed by the functions that the daily run uses."""

from datetime import date

import numpy as np

from ...models.intensity.default_tree import DefaultTree, jarrow_turnbull
from ...models.intensity.hazard_curves import HazardCurves
from ...models.market.bond_schedule import Bonds, BondSchedule
from ...models.market.discount import DiscountCurve
from ...models.products.bond import RecoveryRule, bond_prices
from ...models.products.bond_analytics import z_spread
from ..paper_numbers import PaperNumber

_RISKLESS = DiscountCurve.flat(0.05)


def ali_default_probabilities() -> list[PaperNumber]:
    """Table 1.3, in percent: corporate zero rates over a riskless 5%, with no recovery."""
    years, rates = np.arange(1.0, 6), np.array([[0.0525], [0.055], [0.057], [0.0585], [0.0595]])
    tree = jarrow_turnbull(_RISKLESS, years, rates, 0.0)
    cumulative = 100 * (1 - tree.building_blocks(years).survival[:, 0])
    columns = {
        "default by year": ((0.2497, 0.9950, 2.0781, 3.3428, 4.6390), cumulative),
        "default in year": (
            (0.2497, 0.7453, 1.0831, 1.2647, 1.2961),
            np.diff(cumulative, prepend=0),
        ),
    }
    return [
        PaperNumber("Ali, Table 1.3", f"{name} {year:g}, %", printed, ours, 5e-5)
        for name, (column, found) in columns.items()
        for year, printed, ours in zip(years, column, found, strict=True)
    ]


def ali_kkm_premium() -> list[PaperNumber]:
    """Two periods with default probabilities of 10% and 30%, and accrued interest of 1% and 4%."""
    tree = DefaultTree(_RISKLESS, np.array([0.5, 1.0]), np.array([[0.1], [0.3]]))
    premium = 100 * tree.premium(0.4, np.array([0.01, 0.04]))[-1, 0]
    erratum = "The rate is not given. Half-year steps at 5% give 22.73"
    return [PaperNumber("Ali, §6.1", "KKM premium, %", 22.67, premium, 5e-3, erratum, 22.73)]


def huge_tax() -> list[PaperNumber]:
    """A one-year 6% bond that recovers half of its market value, with and without a tax of 4%."""
    bond = Bonds.of(date(2002, 1, 16), 0.06, frequency=1, settlement_days=0)
    schedule = BondSchedule.build(date(2001, 1, 16), bond)
    numbers = []
    for intensity, tax, printed in [
        (0.005, 0.04, 0.47),
        (0.005, 0, 0.25),
        (0.25, 0.04, 12.23),
        (0.25, 0, 12.5),
    ]:
        model = HazardCurves.flat(_RISKLESS, np.array([intensity]))
        price = bond_prices(model, schedule, 0, 0.5, RecoveryRule.MARKET, tax)
        spread = 100 * z_spread(schedule, price, _RISKLESS)[0]
        quantity = f"spread at intensity {intensity:g} and tax {tax:.0%}, %"
        numbers.append(PaperNumber("Huge, §1.2.4", quantity, printed, spread, 5e-3))
    return numbers
