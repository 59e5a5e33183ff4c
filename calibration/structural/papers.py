"""The papers' printed numbers for the structural models, beside ours."""

from functools import partial

import numpy as np

from ...models.arrays import Floats
from ...models.market.discount import DiscountCurve
from ...models.structural import BlackCox, Leland, moving_boundary_bond
from ..paper_numbers import PaperNumber

_FLAT = DiscountCurve.flat(0.05)
_ANALYTIC = {2: 1.94089, 4: 3.88178, 6: 5.82264, 8: 7.73589, 10: 9.18, 12: 9.6776, 14: 9.74787}
_ANALYTIC |= {16: 9.75287, 38: 9.7531, 40: 9.7531}
_ERRORS = {160: 5.266e-4, 320: 1.5535e-4, 640: 5.6595e-5, 1280: 1.6595e-5}


def leland_figures() -> list[PaperNumber]:
    """The optimal capital structure of Huge's Figures 1.5 and 1.6."""
    firm = Leland(_FLAT, np.array([150.0]), np.array([0.3]), np.array([7.8]), 0.35, 0.5)
    best, source = firm.with_optimal_coupon(), "Huge, Figures 1.5 and 1.6"
    mixed = "It is the leverage at a coupon of 7.8. At the optimum of 7.8218 it is 64.41"
    rows = (
        ("optimal coupon", 7.8, best.coupon, ""),
        ("leverage, %", 64.3, 100 * firm.leverage, mixed),
        ("spread at the optimum, bp", 179.1, 1e4 * best.yield_spread, ""),
    )
    return [
        PaperNumber(source, what, printed, float(ours[0]), 0.05, erratum)
        for what, printed, ours, erratum in rows
    ]


def black_cox_tables() -> list[PaperNumber]:
    """Pai-Kopriva's Tables 3.1 and 3.2. Our PDE may err by no more than theirs."""
    pde = partial(
        moving_boundary_bond,
        asset_vol=0.2,
        payout=0.06,
        rate=0.05,
        face=10.0,
        covenant=0.8,
        maturity=0.5,
    )

    def exact(assets: Floats) -> Floats:
        unit = np.ones_like(assets)
        firms = BlackCox(_FLAT, assets, 0.2 * unit, 0.8 * np.exp(-0.025) * unit, 0.06)
        return firms.debt_classes(10.0, 0.0, 0.5).senior

    assets, whole = np.array(list(_ANALYTIC), dtype=float), np.linspace(0.8, 40, 1000)
    numbers = [
        PaperNumber("Pai-Kopriva, Table 3.1", f"bond at V = {value}", printed, ours, 5e-6)
        for (value, printed), ours in zip(_ANALYTIC.items(), exact(assets).tolist(), strict=True)
    ]
    for points, theirs in _ERRORS.items():
        error = float(np.abs(pde(whole, points=points) - exact(whole)).max())
        what = f"largest PDE error at {points} points"
        note = "Ours is held to an error of zero, within the paper's"
        numbers.append(
            PaperNumber("Pai-Kopriva, Table 3.2", what, theirs, error, theirs, note, 0.0)
        )
    return numbers
