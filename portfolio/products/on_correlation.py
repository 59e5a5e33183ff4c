"""What the products on a pool whose value depends on default correlation share."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ...calibration.market import Market
from ...calibration.pools.fitted import FittedPool
from ...calibration.results import Results
from ...calibration.shocks.pool_jacobian import PoolJacobian
from ...calibration.shocks.shocked_pools import STANDARD_POOL_MODEL, shifted_correlations
from ...data.findings import Finding
from ...data.outputs.risk import BUMPS
from ...models.arrays import Floats, Ints
from ...models.market.dates import years_between
from ...models.pools.base_correlation import BaseCorrelations, Blend
from ...models.pools.gaussian_copula import GaussianCopula
from ...models.products.pool import PoolModel
from ..product import RiskFactors, day_of, doubts, grouped
from ..values import Risks, Values
from .on_pool import OnPool


@dataclass(frozen=True)
class OnCorrelation(OnPool):
    """Under the standard model, a position's own `correlation_pct` wins over the pool's."""

    optional = {"correlation_pct": ""}
    marks = {"correlation_pct": "correlation"}

    correlation_pct: Floats

    def value(self, market: Market, model: str) -> Values:
        if model == STANDARD_POOL_MODEL and self.stands_as_one_name(market):
            cause = f"it needs the members of {self.pool} in pools, and their CDS quotes"
            return Values.blank(len(self)).refuse(self.row >= 0, "no_members", cause)
        return super().value(market, model)

    def by_model(
        self, market: Market, fitted: FittedPool, is_standard: bool
    ) -> Iterator[tuple[Ints, PoolModel]]:
        shift = market.shock.correlation if market.shock else 0
        own = shifted_correlations(self.correlation_pct, shift)[0] / 100
        for live, model in super().by_model(market, fitted, is_standard):
            for at in (live[each] for each in grouped(own[live])):
                stated = is_standard and not np.isnan(own[at[0]])
                yield at, GaussianCopula(fitted.pool, own[at[0]]) if stated else model

    def risk_factors(self, market: Market, model: str) -> RiskFactors:
        return replace(super().risk_factors(market, model), correlated=True)

    def add_slopes(
        self, market: Market, model: PoolModel, jacobian: PoolJacobian, risks: Risks
    ) -> tuple[Floats, Floats]:
        """It also adds the correlation01, and the hedges in the index and in each member."""
        by_scale, by_member = super().add_slopes(market, model, jacobian, risks)
        contracts, contract = self.distinct()
        risks.add("correlation01", self.row, contracts._by_correlation(market, model)[contract])
        index, scale, members = jacobian.hedge_slopes(market.as_of, day_of(self.maturity))
        curves, by_index = self.standard(market).curves, by_scale * scale
        in_index = {"row": self.row, "curve": -1, "slope": by_index, "delta": by_index / index}
        in_names = {
            "row": np.repeat(self.row, len(curves)),
            "curve": np.tile(curves, len(self)),
            "slope": by_member.ravel(),
            "delta": (by_member / members).ravel(),
        }
        risks.hedges.append(pd.DataFrame(in_index).assign(hedge="index"))
        risks.hedges.append(pd.DataFrame(in_names).assign(hedge="name"))
        return by_scale, by_member

    def _by_correlation(self, market: Market, model: PoolModel) -> Floats:
        """A difference across one point, which is moved to lie between 0 and 100%."""
        found, point = _correlations(model), BUMPS["correlation01"]
        low = float(np.clip(-point / 2, -min(found), 1 - point - max(found)))
        below, above = (
            self.price(market, _shifted(model, shift), day_of(self.maturity)).pv
            for shift in (low, low + point)
        )
        return np.asarray((above - below) / point)

    def remarks(self, market: Market, model: str, held: pd.DataFrame) -> Results:
        """On positions of a quoted pool whose correlation no quote fixes."""
        if model != STANDARD_POOL_MODEL or self.standard(market).fitted.source != "fitted":
            return Results()
        fitted, findings = self.standard(market).fitted, []
        for at, skew in self.by_model(market, fitted, True):
            if np.isnan(self.correlation_pct[at[0]]):
                if years_between(market.as_of, self.maturity[at[0]]) > fitted.years[-1]:
                    text = "matures after its pool's last quoted tranches, whose skew is used"
                    findings += doubts(held.iloc[at], "warning", "extrapolated", text)
                findings += self.take(at).doubts_on_skew(skew, held.iloc[at])
        return Results(findings=findings)

    def doubts_on_skew(self, skew: PoolModel, held: pd.DataFrame) -> list[Finding]:
        """Further doubts on positions that share a quoted skew."""
        return []


def _correlations(model: Any) -> list[float]:
    if isinstance(model, Blend):
        return _correlations(model.first) + _correlations(model.second)
    return list(model.correlations) if isinstance(model, BaseCorrelations) else [model.correlation]


def _shifted(model: Any, shift: float) -> PoolModel:
    if isinstance(model, Blend):
        return replace(
            model, first=_shifted(model.first, shift), second=_shifted(model.second, shift)
        )
    if isinstance(model, BaseCorrelations):
        return replace(model, correlations=np.clip(model.correlations + shift, 0, 1))
    return GaussianCopula(model.pool, float(np.clip(model.correlation + shift, 0, 1)))
