"""Positions on pools, in the groups that the standard model values together."""

from collections.abc import Iterator

import pandas as pd

from ...models.arrays import Floats
from ...models.market.dates import years_between
from ...models.pools.gaussian_copula import GaussianCopula
from ...models.products.pool import PoolModel
from ..market import Market
from ..pools import positions as pricers
from ..pools.fitted import FittedPool
from ..pools.members import pair_name

_PRICERS = {
    "tranche": pricers.tranches,
    "nth_to_default": pricers.baskets,
    "first_m_to_default": pricers.baskets,
    "contingent_cds": pricers.contingents,
    "cash_flow_cdo": pricers.cdo_parts,
}


def by_pool(
    market: Market, positions: pd.DataFrame
) -> Iterator[tuple[str, FittedPool, pd.DataFrame]]:
    """The two names of a contingent CDS are its pool."""
    is_pair = positions["product"] == "contingent_cds"
    positions = positions.assign(pool=positions["pool"].mask(is_pair, pair_name(positions)))
    pools = {
        name: fitted
        for fit in market.calibrations("gaussian_copula")
        for name, fitted in zip(fit.subjects["pool"], fit.model.pools, strict=True)
    }
    for name, held in positions.groupby("pool"):
        yield str(name), pools[name], held


def by_model(
    market: Market, fitted: FittedPool, positions: pd.DataFrame
) -> Iterator[tuple[PoolModel, pd.DataFrame]]:
    """One pool's positions by product, maturity and their own correlation."""
    for _, held in positions.groupby(["product", "maturity", "correlation_pct"], dropna=False):
        maturity, own = held["maturity"].iloc[0].date(), held["correlation_pct"].iloc[0]
        if pd.isna(own):
            yield fitted.at(float(years_between(market.as_of, maturity))), held
        else:
            yield GaussianCopula(fitted.pool, own / 100), held


def pool_values(market: Market, model: PoolModel, held: pd.DataFrame) -> Floats:
    """Of one such group, other than an index, under any model."""
    price, maturity = _PRICERS[held["product"].iloc[0]], held["maturity"].iloc[0].date()
    return price(market, model, maturity, held)["pv"].loc[held.index].to_numpy(float)
