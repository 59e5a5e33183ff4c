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

_LONG_YEARS = (10, 20, 30)


def quoted_bond_risks(market: Market, positions: pd.DataFrame, risks: Risks) -> None:
    """A bond's quote is its Z-spread to worst, shared between the tenors around that date."""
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
    has_cds = terms["entity"].isin(market.table("cds_quotes")["entity"])
    risky = (has_cds | (terms["issuer_type"] != "government")).to_numpy(bool)[bonds.row]
    tenors, lives = _tenors(market), years_between(market.as_of, schedule.end)[bonds.row]
    shares = [np.interp(lives, list(tenors.values()), unit) for unit in np.eye(len(tenors))]
    by_spread = (shares * (values(rates.curve, STEP) - base)).T / STEP
    recovery = terms[CURVE_KEY].merge(issuers, how="left")["recovery"].to_numpy()
    risks.add("cs01", held[risky], by_spread[risky], list(tenors))
    risks.add("recovery01", held[risky], np.zeros(risky.sum()))
    risks.add(
        "jump_to_default", held[risky], (bonds.defaulted(recovery, rates.curve) - base)[risky]
    )


def _tenors(market: Market) -> dict[str, float]:
    """Those in which CDS are quoted, so that a bond lines up with its hedge, and longer ones."""
    quoted = market.table("cds_quotes")["tenor"].dropna().unique().tolist()
    years = {Tenor.parse(tenor).years: tenor for tenor in quoted or market.settings.cds.tenors}
    years |= {each: f"{each}Y" for each in _LONG_YEARS if each > max(years)}
    return {years[each]: each for each in sorted(years)}
