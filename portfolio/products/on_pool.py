"""What all products on a pool share. Each says how it is priced and how defaults write it down."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import ClassVar, Self

import numpy as np
import pandas as pd

from ...calibration.index_quotes import indices_without_members
from ...calibration.market import Market
from ...calibration.pools.fitted import FittedPool, FittedPools
from ...calibration.pools.members import ended_pools, listed_members
from ...calibration.rate_quotes import rate_quotes
from ...calibration.shocks.pool_jacobian import PoolJacobian
from ...calibration.shocks.shock import NotRevalued, Shock
from ...calibration.shocks.shocked_pools import STANDARD_POOL_MODEL, StandardPool, defaulted_members
from ...data.outputs.risk import BUMPS
from ...models.arrays import Dates, Floats, Ints
from ...models.market.dates import as_dates, years_between
from ...models.products.pool import PoolModel
from ...models.products.pool_swaps import PoolLegs
from ...models.risk.pool_risk import PoolRisk
from ...models.risk.rate_jacobian import RateJacobian
from ...models.risk.write_downs import WriteDowns
from ..product import Product, RiskFactors, day_of, grouped
from ..values import Risks, Settlement, Values
from .premium import PremiumDates


@dataclass(frozen=True)
class OnPool(Product):
    """Positions on one pool. What a recorded default pays leaves their value on its day."""

    primary_models = (STANDARD_POOL_MODEL,)
    underlying = ("pool", "currency")
    priced_under: ClassVar[type[FittedPools]] = FittedPools

    pool: str
    coupon_bp: Floats

    @abstractmethod
    def price(self, market: Market, model: PoolModel, maturity: date) -> Values:
        """The values of live positions that share a maturity and a model."""

    @abstractmethod
    def pool_slopes(
        self, market: Market, model: PoolModel, maturity: date, rates: RateJacobian
    ) -> PoolRisk:
        """Such positions' slopes in the pool's hazard rates and recoveries."""

    @abstractmethod
    def write_downs(self, gone: pd.DataFrame) -> WriteDowns:
        """The state after each of the pool's `defaulted_members`."""

    def swap_values(self, legs: PoolLegs) -> Values:
        """The values of swaps with these legs. The upfront is on the notional that is left."""
        coupon = self.coupon_bp / 1e4
        upfront = np.nan_to_num(legs.upfront(coupon))
        return Values(legs.value(coupon), -coupon * legs.accrual, legs.par_spread, upfront)

    def by_model(
        self, market: Market, fitted: FittedPool, is_standard: bool
    ) -> Iterator[tuple[Ints, PoolModel]]:
        """The live positions that are valued together, and the model that values them."""
        for at in grouped(self.maturity):
            if (years := float(years_between(market.as_of, self.maturity[at[0]]))) > 0:
                yield at, fitted.at(years)

    def value(self, market: Market, model: str) -> Values:
        values, found = Values.blank(len(self)), market.pool_under(model, self.pool, self.currency)
        if not isinstance(found, self.priced_under):
            return values
        fitted: FittedPool | None = found.pools[0]
        if market.shock:
            fitted = market.shocked_pool(model, self.pool, self.currency).fitted
        if fitted is None:
            return Values(np.zeros(len(self)))
        for at, pool_model in self.by_model(market, fitted, model == STANDARD_POOL_MODEL):
            try:
                values.put(at, self.take(at).price(market, pool_model, day_of(self.maturity[at])))
            except ValueError as error:
                values.refuse(np.isin(np.arange(len(self)), at), "bad_terms", str(error))
        return values

    def defaulted(self, market: Market) -> pd.DataFrame:
        """The pool's `defaulted_members`, with those of the market's shock."""
        events = market.shock.defaults if market.shock else None
        pool = None if events is None else market.standard_pool(self.pool, self.currency)
        return (market.origin if events is None else market).once(
            ("defaulted", self.pool, self.currency),
            lambda: defaulted_members(market.origin, self.pool, pool, events),
        )

    def premium_on_default(self, market: Market, days: Dates) -> Floats:
        """The premium that is owed on each unit of notional that a default on these days ends."""
        return (
            self.coupon_bp
            / 1e4
            * PremiumDates.of(market, self.currency, self.maturity).accrued(days)
        )

    def on_default(self, market: Market) -> Settlement:
        gone = self.defaulted(market)
        if gone["default"].isna().all():
            return Settlement.none(len(self))
        downs = self.write_downs(gone)
        step, at = np.nonzero(as_dates(gone["default"].to_numpy())[:, None] <= self.maturity)
        paid, change = (np.diff(each, axis=0)[step, at] for each in (downs.paid, downs.outstanding))
        events = gone.iloc[step].reset_index(drop=True)
        cash = paid + change * self.take(at).premium_on_default(
            market, as_dates(events["default"].to_numpy())
        )
        payments = events[["entity"]].assign(
            at=at,
            date=events["default"],
            recovery_pct=events["defaulted_recovery_pct"],
            cash=cash,
            paid_on=events["default"],
            in_value=events["is_new"].astype(bool),
        )
        ended = np.full(len(self), self.pool in ended_pools(listed_members(market.origin)))
        return Settlement(ended, Values(np.zeros(len(self))), payments[cash != 0])

    def cash_between(self, start: Market, end: Market) -> Floats:
        """Each coupon is paid on the notional that the defaults before it have left."""
        gone, first, last = self.defaulted(end), as_dates(start.as_of), as_dates(end.as_of)
        days = np.append(first, np.fmax(as_dates(gone["default"].to_numpy()), first).clip(max=last))
        changes = np.diff(self.write_downs(gone).outstanding, axis=0, prepend=0)
        return np.asarray(
            sum(
                change * self.coupons(start, day, last)
                for change, day in zip(changes, days, strict=True)
            )
        )

    def accrued(self, market: Market) -> Floats:
        today = np.full(len(self), as_dates(market.as_of))
        return -self.premium_on_default(market, today) * self.outstanding(market, today)

    def outstanding(self, market: Market, days: Dates) -> Floats:
        gone = self.defaulted(market)
        defaults = (~(as_dates(gone["default"].to_numpy())[:, None] >= days)).sum(axis=0)
        return np.asarray(self.write_downs(gone).outstanding[defaults, np.arange(len(self))])

    def coupons(self, market: Market, first: Dates, last: Dates) -> Floats:
        """What a whole notional is paid after one day's close and by another's."""
        dates = PremiumDates.of(market, self.currency, self.maturity)
        return -self.coupon_bp / 1e4 * dates.paid(first, last)

    def stands_as_one_name(self, market: Market) -> bool:
        """Whether the pool is an index that is known only by its quotes."""
        return self.pool in indices_without_members(market.origin)

    def standard(self, market: Market) -> StandardPool:
        """The pool of positions that have a primary value."""
        pool = market.standard_pool(self.pool, self.currency)
        assert pool is not None
        return pool

    def risk_factors(self, market: Market, model: str) -> RiskFactors:
        pool = self.standard(market)
        return RiskFactors(
            np.full(len(self), -1),
            self.maturity,
            years_between(market.as_of, self.maturity),
            ("tranche", self.pool),
            "cds_quotes",
            pool.curves,
            pool.fitted.members.pool.losses,
        )

    def slopes(self, market: Market, model: str) -> Risks:
        """The pool's Jacobian turns each contract's slopes into slopes in the members' quotes."""
        risks, pool = Risks(), self.standard(market)
        jacobian = pool_jacobian(market, self.pool, self.currency)
        for at, pool_model in self.by_model(market, pool.fitted, True):
            self.take(at).add_slopes(market, pool_model, jacobian, risks)
        self._add_gamma(market, model, risks)
        return risks

    def _add_gamma(self, market: Market, model: str, risks: Risks) -> None:
        """The second difference of the value across 1 bp of all the members' quotes."""
        shocks = [Shock(added=step * BUMPS["cs01"]) for step in (-1, 0, 1)]
        markets = market.once("gamma", lambda: [market.shocked(each) for each in shocks])
        contracts, contract = self.distinct()
        try:
            tighter, same, wider = (contracts.value(each, model).pv for each in markets)
            gamma = (tighter - 2 * same + wider)[contract]
        except NotRevalued:
            gamma = np.full(len(self), np.nan)
        known = np.isfinite(gamma)
        risks.add("spread_gamma", self.row[known], gamma[known])
        text = "has no spread_gamma: a member has no curve once its quotes move by 1 bp"
        risks.notes.append((self.row[~known], "no_spread_gamma", text))

    def distinct(self) -> tuple[Self, Ints]:
        """Each set of terms once, and each position's place among them."""
        terms = [getattr(self, name) for name in self.columns() if name not in self.underlying]
        groups, contract = grouped(*terms), np.zeros(len(self), np.intp)
        for number, at in enumerate(groups):
            contract[at] = number
        return self.take(np.array([at[0] for at in groups])), contract

    def add_slopes(
        self, market: Market, model: PoolModel, jacobian: PoolJacobian, risks: Risks
    ) -> tuple[Floats, Floats]:
        """Add the risks of positions that share a maturity and a model.

        It returns their slopes in the log scale of all hazard rates, and in each member's quotes.
        """
        (contracts, contract), members = self.distinct(), self.standard(market).curves
        risk = contracts.pool_slopes(market, model, day_of(self.maturity), jacobian.rates)
        rows, member = (
            np.repeat(self.row, len(members)),
            np.tile(np.arange(len(members)), len(self)),
        )
        by_quote = np.einsum("ckn,qkn->cnq", risk.hazards, jacobian.by_quote)[contract]
        by_recovery = risk.recoveries + (risk.hazards * jacobian.by_recovery).sum(axis=1)
        by_rate = risk.rates + np.einsum("ckn,jkn->cj", risk.hazards, jacobian.by_rate)
        curves, tenors = members[member], rate_quotes(market, self.currency).tenors
        risks.add("cs01", rows, by_quote.reshape(len(rows), -1), curves, jacobian.tenors, member)
        if jacobian.scaling:
            by_index = np.einsum("ckn,qkn->cq", risk.hazards, jacobian.by_index)[contract]
            risks.add("index_cs01", self.row, 1e-4 * by_index, tenors=jacobian.scaling.tenors)
        risks.add("ir01", self.row, by_rate[contract], tenors=tenors)
        risks.add("recovery01", rows, by_recovery[contract].ravel(), curves)
        if self.stands_as_one_name(market):
            text = (
                "has no jump to default and is in no credit loss: its index's members are not known"
            )
            risks.notes.append((self.row, "no_jump_to_default", text))
        else:
            risks.add("jump_to_default", rows, risk.jumps[contract].ravel(), curves)
        by_scale = (risk.hazards * model.pool.curves.hazards).sum(axis=(1, 2))
        return by_scale[contract], by_quote.sum(axis=2)


def pool_jacobian(market: Market, name: str, currency: str) -> PoolJacobian:
    """The Jacobian of a pool that the standard model has, worked out once for a market."""
    pool = market.standard_pool(name, currency)
    assert pool is not None
    index = pool.fitted.mapped_from
    source = pool_jacobian(market, index, currency) if index else None
    return market.once(("pool jacobian", name), lambda: PoolJacobian.of(pool, source))


def shares_and_recoveries(gone: pd.DataFrame) -> tuple[Floats, Floats]:
    """Each of a pool's `defaulted_members`' share of it, and what that recovered, as decimals."""
    return gone["share"].to_numpy(float), gone["defaulted_recovery_pct"].to_numpy(float) / 100
