"""How far several defaults in one pool are from the sum of each one's jump to default."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...models.arrays import Floats, Ints
from ...models.pools.base_correlation import BaseCorrelations, Blend
from ...models.pools.gaussian_copula import GaussianCopula
from ...models.products.pool import Pool, PoolModel
from ...models.risk.responses import after_default, copulas
from ..market import Market
from .pool_groups import pool_values

_GROWTH = 1.4


@dataclass(frozen=True)
class Layer:
    """Positions of one product, maturity and model on a pool, other than its index."""

    model: PoolModel
    held: pd.DataFrame

    def excess(self, market: Market, jumps: "pd.Series[float]", most: float) -> tuple[Ints, Floats]:
        """Numbers of defaults up to `most`, and each position's gain beyond as many single ones.

        The riskiest names go first. `jumps` is each position's sum of its jumps to default.
        """
        pool, held = self.model.pool, self.held
        amount = held["amount"].to_numpy()
        if held["product"].iloc[0] == "contingent_cds":
            both = amount * (1 - pool.recoveries[0]) - held["pv"] - jumps[held.index]
            return np.arange(3), np.outer([0, 0, 1], both)
        steps = np.ceil(_GROWTH ** np.arange(np.log(max(most, 2)) / np.log(_GROWTH) + 1))
        counts = np.unique(np.minimum(steps, len(pool))).astype(np.intp)
        order = np.argsort(-pool.default_probabilities(np.ones(1))[0], kind="stable")
        gains = []
        for count in counts:
            left = after_default(pool, order[:count])
            value = pool_values(market, _on(self.model, left), held) if len(left) else 0
            gains.append(value + amount * _paid(held, pool, left, order) - held["pv"].to_numpy())
        return counts, np.array(gains) - counts[:, None] * gains[0]


def _on(model: PoolModel, pool: Pool) -> PoolModel:
    """The same correlations, less those of the tranches that are used up."""
    if isinstance(model, Blend):
        return Blend(pool, _on(model.first, pool), _on(model.second, pool), model.share)
    if isinstance(model, BaseCorrelations):
        if (live := model.detachments > pool.lost + 1e-12).any():
            return BaseCorrelations(pool, model.detachments[live], model.correlations[live])
        return GaussianCopula(pool, float(model.correlations[-1]))
    return replace(copulas(model)[0][1], pool=pool)


def _paid(held: pd.DataFrame, before: Pool, after: Pool, order: Ints) -> Floats:
    """To the buyer of a notional of 1, as the first names in `order` default."""
    product, gone = held["product"].iloc[0], order[: after.defaults - before.defaults]
    if product.endswith("_to_default"):
        number = before.defaults + 1 + np.arange(len(gone))
        nth = held["nth"].to_numpy(np.intp)[:, None]
        covered = number == nth if product == "nth_to_default" else number <= nth
        return np.asarray(covered @ (1 - before.recoveries[gone]))
    attach, detach = held[["attach_pct", "detach_pct"]].to_numpy(float).T / 100
    ends, share = np.array([[before.lost], [after.lost]]), 1.0
    if product == "cash_flow_cdo":
        ends += [[before.recovered], [after.recovered]]
        share = float(np.average(before.recoveries[gone], weights=before.weights[gone]))
    return np.asarray(share * np.ptp(np.clip(ends, attach, detach), axis=0) / (detach - attach))
