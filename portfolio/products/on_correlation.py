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
from ...calibration.shocks.shock import Shock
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
from .on_pool import OnPool, pool_jacobian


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
        shock = market.shock or Shock()
        moves = list(shock.correlations.get(self.pool, {}).values())
        shift = shock.correlation + float(np.mean(moves or 0))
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
        strikes, slopes = contracts._by_correlation(market, model)
        risks.add("correlation01", self.row, slopes[contract], tenors=strikes)
        # A pool with no index quotes of its own is hedged with the index that it is mapped from.
        hedge = (jacobian.fitted.mapped_from if jacobian.index.empty else None) or self.pool
        day = market.as_of, day_of(self.maturity)
        coupon, index, scale = pool_jacobian(market, hedge, self.currency).index_hedge(*day)
        curves, by_index = self.standard(market).curves, by_scale * scale
        members = jacobian.member_hedges(*day)
        in_index = {"row": self.row, "curve": -1, "slope": by_index, "delta": by_index / index}
        in_index |= {"hedge_pool": hedge, "hedge_coupon_bp": 1e4 * coupon}
        in_names = {
            "row": np.repeat(self.row, len(curves)),
            "curve": np.tile(curves, len(self)),
            "slope": by_member.ravel(),
            "delta": (by_member / members).ravel(),
        }
        risks.hedges.append(pd.DataFrame(in_index).assign(hedge="index"))
        risks.hedges.append(pd.DataFrame(in_names).assign(hedge="name"))
        return by_scale, by_member

    def _by_correlation(self, market: Market, model: PoolModel) -> tuple[list[str] | None, Floats]:
        """The detachments of a skew, if there is one, and the slope in each correlation."""
        strikes = sorted({each for skew in _skews(model) for each in self.strikes_used(skew)})
        if not strikes:
            return None, self._across_one_point(market, model, None)
        slopes = [self._across_one_point(market, model, strike) for strike in strikes]
        return [f"{100 * strike:g}%" for strike in strikes], np.column_stack(slopes)

    def strikes_used(self, skew: BaseCorrelations) -> Floats:
        """The quoted detachments whose correlations move the value. By default it is the first."""
        return skew.quoted_at[:1]

    def _across_one_point(self, market: Market, model: PoolModel, strike: float | None) -> Floats:
        """A difference across one point, which is moved to lie between 0 and 100%."""
        found, point = _correlations(model, strike), BUMPS["correlation01"]
        low = float(np.clip(-point / 2, -min(found), 1 - point - max(found)))
        below, above = (
            self.price(market, _shifted(model, shift, strike), day_of(self.maturity)).pv
            for shift in (low, low + point)
        )
        return np.asarray((above - below) / point)

    def remarks(self, market: Market, model: str, held: pd.DataFrame) -> Results:
        """On positions of a quoted or mapped pool whose correlation no quote fixes."""
        if model != STANDARD_POOL_MODEL or self.standard(market).fitted.source == "assumed":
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


def _skews(model: PoolModel) -> list[BaseCorrelations]:
    parts = (model.first, model.second) if isinstance(model, Blend) else (model,)
    return [each for each in parts if isinstance(each, BaseCorrelations)]


def _correlations(model: Any, strike: float | None) -> list[float]:
    if strike is None:
        return [model.correlation]
    return [each for skew in _skews(model) for each in skew.correlations[skew.quoted_at == strike]]


def _shifted(model: Any, shift: float, strike: float | None) -> PoolModel:
    if isinstance(model, Blend):
        first, second = (_shifted(each, shift, strike) for each in (model.first, model.second))
        return replace(model, first=first, second=second)
    if isinstance(model, BaseCorrelations):
        moved = model.correlations + shift * (model.quoted_at == strike)
        return replace(model, correlations=np.clip(moved, 0, 1))
    return GaussianCopula(model.pool, float(np.clip(model.correlation + shift, 0, 1)))
