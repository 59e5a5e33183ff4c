"""The book with its primary values, and what becomes of them on a shocked market."""

from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..calibration.inputs import Inputs
from ..calibration.market import Market
from ..calibration.results import LeftOut
from ..calibration.shocks.shock import NotRevalued, Shock
from ..models.arrays import Bools, Floats, Ints
from ..models.risk.rate_jacobian import STEP
from .holdings import Holdings
from .product import Product, RiskFactors, Texts, rate_slopes
from .valuation import SETTLED
from .values import Risks, Values

_TOLERANCE = 1e-7
"""Of the notional: how nearly the unchanged market must give the run's own value."""


@dataclass(frozen=True, eq=False)
class Part:
    """The positions of one product that one model values, or that defaults have settled."""

    market: Market
    product: Product
    model: str

    @property
    def row(self) -> Ints:
        return self.product.row

    @property
    def is_settled(self) -> bool:
        return self.model == SETTLED

    @cached_property
    def factors(self) -> RiskFactors:
        if self.is_settled:
            factors = Product.risk_factors(self.product, self.market, self.model)
            return replace(factors, replay="interpolated")
        return self.product.risk_factors(self.market, self.model)

    @cached_property
    def curves(self) -> Ints:
        """Every curve that the positions depend on."""
        return np.union1d(self.factors.curves[self.factors.curves >= 0], self.factors.members)

    @property
    def pool(self) -> str:
        """The pool that the positions are on, or ""."""
        return str(self.factors.quotes[1]) if len(self.factors.members) else ""

    @cached_property
    def bonds(self) -> Texts:
        """The bond at whose quote each position is valued. Empty if they are valued otherwise."""
        kind, subjects = self.factors.quotes
        return np.asarray(subjects if kind == "bond" else [], object)

    @cached_property
    def underlyings(self) -> Texts:
        """Each position's pool, or else its own name, or ""."""
        if self.pool:
            return np.full(len(self.row), self.pool, object)
        return np.append(self.market.names.rows["entity"].to_numpy(object), "")[self.factors.curves]

    @cached_property
    def _currencies(self) -> set[str]:
        return {
            self.product.currency,
            *self.market.names.rows["currency"].iloc[self.curves].unique(),
        }

    def is_moved_by(self, market: Market) -> bool:
        """False if the market's shock leaves every value as it is."""
        shock = market.shock or Shock()
        if market.as_of != self.market.as_of or self._currencies & set(shock.discounts):
            return True
        if self.factors.correlated and (shock.correlation or shock.skews or shock.correlations):
            return True
        if self.product.is_option and (shock.volatility or shock.volatilities):
            return True
        if self.pool in shock.index_basis or (len(self.bonds) and shock.bond_basis is not None):
            return True
        if shock.defaults is not None:
            names = market.names.rows["entity"].iloc[self.curves]
            is_corrected = shock.defaults["entity"].isin(market.table("credit_events")["entity"])
            if names.isin(shock.defaults["entity"]).any() or is_corrected.any():
                return True
        return bool(market.shocked_names.moved[self.curves].any())

    def value(self, market: Market) -> tuple[Values, Floats]:
        """The values on a shocked market, and their part that its defaults pay on what goes on."""
        product, shock = self.product, market.shock or Shock()
        values, paid = Values.blank(market.scenario_count * len(product)), np.zeros(len(product))
        if shock.discounts.get(product.currency, True) is None:
            cause = f"no {product.currency} discount curve fits the moved rates"
            return values.refuse(np.isnan(values.pv), "not_revalued", cause), paid
        if not self.is_settled and shock.defaults is None:
            return self._live_value(market, product, self.factors.curves), paid
        settled = product.on_default(market)
        values.put(np.arange(len(product)), settled.values())
        if len(at := np.flatnonzero(~settled.ended)):
            values.put(at, self._live_value(market, product.take(at), self.factors.curves[at]))
            paid[at] = settled.unpaid[at]
        values.pv += paid
        return values, paid

    def surviving_value(self, market: Market) -> Values:
        """The values of positions that no default has ended, without what defaults pay."""
        return self._live_value(market, self.product, self.factors.curves)

    def _live_value(self, market: Market, product: Product, curves: Ints) -> Values:
        try:
            values = product.value(market, self.model)
        except NotRevalued as cause:
            values = Values.blank(market.scenario_count * len(product))
            return values.refuse(np.isnan(values.pv), "not_revalued", str(cause))
        causes = np.tile(market.shocked_names.refused[curves], market.scenario_count)
        values.refusals.reverse()
        values.refuse(causes != "", "not_revalued", causes[causes != ""]).refusals.reverse()
        return values

    def slopes(self) -> Risks:
        """Those of tranches and baskets are costly and small, and are kept."""
        return self._kept_slopes if self.factors.correlated else self._slopes()

    @cached_property
    def _kept_slopes(self) -> Risks:
        return self._slopes()

    def _slopes(self) -> Risks:
        """What is left of a settled position moves only with rates."""
        if self.is_settled:
            return rate_slopes(self.market, self.product, lambda bumped: self.value(bumped)[0].pv)
        risks = self.product.slopes(self.market, self.model)
        if self.product.is_option:
            low, high = (
                self.value(self.market.shocked(Shock(volatility=x)))[0].pv for x in (0, STEP)
            )
            risks.add("vega", self.row, (high - low) / STEP)
        return risks


@dataclass(frozen=True)
class Revalued:
    """One amount for each position. Where `pv` is NaN, `causes` says why."""

    pv: Floats
    paid: Floats
    """The part of `pv` that the shock's defaults pay on positions that go on."""
    causes: Any


class ValuedBook:
    """`rows` are the holdings' with the `model` and the `pv` of each primary value, or none."""

    def __init__(self, market: Market, primary: pd.DataFrame) -> None:
        holdings, self.market = Holdings.of(market), market
        self.rows = holdings.rows.merge(primary[["position_id", "model", "pv"]], how="left")
        self.amount: Floats = self.rows["amount"].to_numpy()
        self.fx: Floats = market.exchange_rates(self.rows["currency"])
        """Each position's rate into the reporting currency, or NaN."""
        model, models = pd.factorize(self.rows["model"])
        self.parts = [
            Part(market, product.take(model[product.row] == number), models[number])
            for product in holdings.products
            for number in np.unique(model[product.row])
            if number >= 0
        ]

    @staticmethod
    def of(inputs: Inputs) -> "ValuedBook":
        """The one that a run's measures share, on the valuations that passed their checks."""

        def work() -> ValuedBook:
            return ValuedBook(market_of(inputs), inputs.results("valuations").query("is_primary"))

        return inputs.once("valued book", work)

    def only(self, rows: Ints) -> "ValuedBook":
        """The same book, of which only these rows are valued again. That is quicker for a few."""
        if 2 * len(rows) > len(self.rows):
            return self
        few, chosen = copy(self), np.isin(np.arange(len(self.rows)), rows)
        few.parts = [
            replace(part, product=part.product.take(chosen[part.row]))
            for part in self.parts
            if chosen[part.row].any()
        ]
        return few

    def require_values(self) -> None:
        """A measure of a book with no value has nothing to say."""
        if not self.parts:
            raise LeftOut("no position has a value")

    @cached_property
    def curves(self) -> Bools:
        """Which of the market's curves the book depends on."""
        held = np.zeros(len(self.market.names), bool)
        for part in self.parts:
            held[part.curves] = True
        return held

    @property
    def currencies(self) -> set[str]:
        """The currencies of the valued positions that have a discount curve."""
        held = {part.product.currency for part in self.parts}
        return held & set(self.market.curves.discount_names)

    @cached_property
    def base(self) -> Revalued:
        """The values from which gains are measured: those after a shock of nothing."""
        published = self.rows["pv"].to_numpy()
        again = self._revalue(self.market.shocked(Shock()), self.parts, published).pv
        same = np.abs(again - published) <= _TOLERANCE * self.rows["notional"].to_numpy()
        causes = np.full(len(again), "", dtype=object)
        causes[~same] = "its primary value cannot be made again from the day's quotes"
        causes[np.isnan(published)] = "it has no value today"
        return Revalued(np.where(same, again, np.nan), np.zeros(len(again)), causes)

    def revalue(self, market: Market, parts: list[Part] | None = None) -> Revalued:
        """The values on a shocked market. Those outside `parts`, or out of its reach, stay."""
        if parts is None:
            parts = [part for part in self.parts if part.is_moved_by(market)]
        found, unknown = self._revalue(market, parts, self.base.pv), np.isnan(self.base.pv)
        lost = ~np.isfinite(found.pv)
        found.causes[lost & (found.causes == "")] = "its pricer gives it no value"
        found.causes[unknown], found.pv[unknown | lost] = self.base.causes[unknown], np.nan
        return found

    def _revalue(self, market: Market, parts: list[Part], kept: Floats) -> Revalued:
        found = Revalued(kept.copy(), np.zeros(len(kept)), np.full(len(kept), "", dtype=object))
        for part in parts:
            (values, paid), at = part.value(market), part.row
            found.pv[at], found.paid[at] = self.amount[at] * values.pv, self.amount[at] * paid
            found.causes[at] = values.causes()
        return found


def market_of(inputs: Inputs) -> Market:
    """The one unshocked market of some inputs, so that all its users share what it works out."""
    return inputs if isinstance(inputs, Market) else inputs.once("market", lambda: Market(inputs))
