"""Sensitivities of bonds and asset swaps that are valued at their quoted price."""

import numpy as np
import pandas as pd

from ...models.arrays import Floats
from ...models.market.dates import Tenor, years_between
from ...models.market.discount import DiscountCurve
from ...models.products.bond_analytics import riskless_values, z_spread
from ...models.risk.rate_jacobian import STEP
from ..family import CURVE_KEY
from ..market import Market
from .jacobians import rate_jacobian
from .rows import Risks
from .unit_values import HeldBonds

_LONG_TENORS = ("15Y", "20Y", "30Y")


def quoted_bond_risks(market: Market, positions: pd.DataFrame, risks: Risks) -> None:
    """A bond's quote is its Z-spread to worst, and its bucket the tenor nearest to that date."""
    issuers = pd.concat([fit.subjects for fit in market.calibrations("market")])
    for _, held in positions.groupby("currency"):
        _in_one_currency(market, held, issuers, risks)


def _in_one_currency(
    market: Market, held: pd.DataFrame, issuers: pd.DataFrame, risks: Risks
) -> None:
    rates, rate_tenors = rate_jacobian(market, held["currency"].iloc[0])
    bonds = HeldBonds.of(market, held)
    schedule = bonds.terms.to_worst(bonds.terms.prices)
    spread = z_spread(schedule, bonds.terms.prices, rates.curve)[schedule.owner]
    years = schedule.years - schedule.settlement_years[schedule.owner]

    def values(discount: DiscountCurve, shift: float = 0.0) -> Floats:
        factors = riskless_values(schedule, discount) * np.exp(-(spread + shift) * years)
        return bonds.values(
            schedule.total(schedule.payments * factors) - schedule.accrued, discount
        )

    base = values(rates.curve)
    by_rate = np.column_stack([values(discount) - base for discount in rates.moved]) / STEP
    risks.add("ir01", held, by_rate, rate_tenors)

    terms = bonds.terms.rows
    risky = (terms["issuer_type"] != "government").fillna(True).to_numpy(bool)[bonds.row]
    tenors = list(dict.fromkeys([*market.settings.cds.tenors, *_LONG_TENORS]))
    lives = years_between(market.as_of, schedule.end)[bonds.row, None]
    nearest = np.abs(lives - [Tenor.parse(tenor).years for tenor in tenors]).argmin(axis=1)
    by_spread = np.eye(len(tenors))[nearest] * (values(rates.curve, STEP) - base)[:, None] / STEP
    recovery = terms[CURVE_KEY].merge(issuers, how="left")["recovery"].to_numpy()
    risks.add("cs01", held[risky], by_spread[risky], tenors)
    risks.add("recovery01", held[risky], np.zeros(risky.sum()))
    risks.add(
        "jump_to_default", held[risky], (bonds.defaulted(recovery, rates.curve) - base)[risky]
    )
