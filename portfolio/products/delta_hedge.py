"""Tranches with their index hedges: what time, spreads and one default do to the pair."""

from datetime import timedelta

import numpy as np
import pandas as pd

from ...calibration.market import Market
from ...calibration.shocks.shock import NotRevalued
from ...models.arrays import Floats
from ...models.market.dates import as_dates
from ..values import DeltaHedged, Risks
from .cds_index import CdsIndex
from .on_pool import OnPool


def delta_hedged(held: OnPool, market: Market, model: str, risks: Risks) -> DeltaHedged:
    """From the `risks` of live positions on one pool, which hold their deltas."""
    hedges = pd.concat(risks.hedges).query("hedge == 'index'").set_index("row").loc[held.row]
    pool, coupons = hedges["hedge_pool"].iloc[0], hedges["hedge_coupon_bp"].to_numpy()
    index = CdsIndex(held.row, held.currency, held.maturity, held.trade_date, pool, coupons)
    of_index, delta = index.slopes(market, model), hedges["delta"]
    own, hedge = _amounts(held, market, model, risks), _amounts(index, market, model, of_index)
    amounts = own.join((own - hedge.mul(delta, axis=0)).add_prefix("hedged_"))
    jumps = _jumps(risks).sub(_jumps(of_index).mul(delta, axis=0), fill_value=0)
    return DeltaHedged(
        hedges[["hedge_pool", "hedge_coupon_bp", "delta"]],
        amounts.assign(proportional_cs01=1e-4 * hedges["slope"], hedge_notional=-delta),
        jumps.loc[held.row],
    )


def _amounts(held: OnPool, market: Market, model: str, risks: Risks) -> pd.DataFrame:
    left = held.outstanding(market, np.full(len(held), as_dates(market.as_of) + 1))
    carry = -held.coupon_bp / 1e4 * left / 360
    rows = pd.DataFrame({"carry": carry, "theta": _theta(held, market, model)}, held.row)
    gammas = [pd.Series(s.values, s.rows) for s in risks.slopes if s.measure == "spread_gamma"]
    return rows.assign(spread_gamma=pd.concat(gammas))


def _theta(held: OnPool, market: Market, model: str) -> Floats:
    """The gain by the next calendar day with the same quotes, as the P&L's carry has it."""
    later = market.once("next day", lambda: market.rolled_to(market.as_of + timedelta(days=1)))
    try:
        then = np.where(held.has_ended(later), 0, held.value(later, model).pv)
    except NotRevalued:
        return np.full(len(held), np.nan)
    return np.asarray(then + held.cash_between(market, later) - held.value(market, model).pv)


def _jumps(risks: Risks) -> pd.DataFrame:
    """A row for each position and a column for each curve index."""
    jumps = [
        pd.DataFrame({"row": each.rows, "curve": each.curves, "jump": each.values})
        for each in risks.slopes
        if each.measure == "jump_to_default"
    ]
    return pd.concat(jumps).pivot_table("jump", "row", "curve", "sum")
