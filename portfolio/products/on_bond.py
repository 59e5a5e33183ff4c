"""What products on a bond share: its terms, and its price from a quote or from a model."""

from abc import abstractmethod
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...calibration.intensity.bond_values import model_prices
from ...calibration.intensity.bonds import DayBonds, QuotedPrices, held_bonds, issuer_of
from ...calibration.market import Market
from ...calibration.results import Calibration, Results
from ...calibration.shocks.quoted_bonds import cs01_tenors, quoted_spreads
from ...calibration.shocks.shock import Shock
from ...models.arrays import Bools, Dates, Floats, Ints
from ...models.building_blocks import SingleNameModel
from ...models.market.dates import as_dates, years_between
from ...models.risk.rate_jacobian import STEP
from ..product import Product, RiskFactors, Texts
from ..values import Risks, Settlement, Values
from .on_one_name import OnOneName


@dataclass(frozen=True)
class OnBond(OnOneName):
    """Of the models, only those of ratings value a step-up bond."""

    primary_models = ("market", "bond_implied", "isda", "rating_cir", "jlt", "proxy")
    priced_under = (SingleNameModel, QuotedPrices)

    bond_id: Texts

    @abstractmethod
    def at_prices(self, market: Market, bonds: DayBonds, bond: Ints, clean: Floats) -> Values:
        """The values, given each position's row in `bonds` and that bond's clean price."""

    @classmethod
    def implied_terms(cls, market: Market, rows: pd.DataFrame) -> pd.DataFrame:
        return issuer_of(market, rows)

    def bonds(self, market: Market) -> tuple[DayBonds, Ints]:
        """The positions' bonds on the market's day, and each one's row, or -1 for unsound terms."""
        bonds = held_bonds(market.origin, self.bond_id.tolist())
        if market.as_of != market.origin.as_of or bonds.rows["steps_up"].any():
            bonds = held_bonds(market.for_schedules, self.bond_id.tolist())
        return bonds, pd.Index(bonds.rows["bond_id"]).get_indexer(pd.Index(self.bond_id))

    def price(self, market: Market, fit: Calibration, name: Ints) -> Values:
        values, (bonds, bond) = Values.blank(len(self)), self.bonds(market)
        if not len(at := np.flatnonzero(bond >= 0)):
            return values
        if not isinstance(fit.model, QuotedPrices):
            names = np.zeros(len(bonds.rows), np.intp)
            names[bond[at]] = name[at]
            clean = model_prices(market, fit, bonds, names)["fair"].to_numpy()
        elif market.shock:
            clean = quoted_spreads(market.origin, market.names, self.bond_id).prices(
                market, market.shocked_names, bonds
            )
        else:
            clean = bonds.prices
        values.put(at, self.take(at).at_prices(market, bonds, bond[at], clean[bond[at]]))
        return values

    def default_payment(self, market: Market, day: Dates, recovery: Floats) -> Floats:
        """The bond recovers a share of its face value, and its accrued interest is lost."""
        bonds, bond = self.bonds(market)
        return np.asarray(recovery * np.append(np.nan_to_num(bonds.face, nan=1), 1)[bond])

    def has_ended(self, market: Market) -> Bools:
        """A bond is redeemed once a trade in it would settle at maturity."""
        bonds, bond = self.bonds(market.origin)
        settlement = np.append(bonds.to_maturity.bonds.settlement(market.as_of), as_dates("NaT"))
        return np.asarray(self.maturity <= np.fmax(settlement[bond], as_dates(market.as_of)))

    def last_paying_days(self, market: Market, defaults: Dates) -> Dates:
        """The last day whose trades settle before the default: what falls due from then is lost."""
        days, (bonds, bond) = defaults - 1, self.bonds(market)
        for day in np.unique(defaults[:, None] - np.arange(1, 15))[::-1] if len(self) else ():
            settles = np.append(bonds.to_maturity.bonds.settlement(day.item()), day)[bond]
            days = days - ((days == day) & (settles >= defaults))
        return days

    def outstanding(self, market: Market, days: Dates) -> Floats:
        bonds, bond = self.bonds(market)
        return np.append(np.nan_to_num(bonds.face, nan=1), 1)[bond]

    def principal_between(self, start: Market, end: Market) -> Floats:
        """What sinking funds and maturity repay from one market's day to a later one's."""
        bonds, bond = self.bonds(start)
        schedule = bonds.to_maturity
        settlement = schedule.bonds.settlement(end.as_of)
        sunk = schedule.total(schedule.repayments * (schedule.dates <= settlement[schedule.owner]))
        matured = as_dates(bonds.rows["maturity"]) <= settlement
        repaid = bonds.face * (sunk + matured * schedule.outstanding[schedule.last])
        return np.append(np.where(bonds.rows["trades_flat"], 0, repaid), 0)[bond]

    def on_default(self, market: Market) -> Settlement:
        """An auction does not redeem a bond. It is worth its quote, flat, or else its recovery."""
        settled = super().on_default(market)
        if settled.payments.empty:
            return settled
        at, cash = settled.payments["at"].to_numpy(), settled.payments["cash"].to_numpy()
        hit = self.take(at)
        quoted = hit.default_payment(market, hit.maturity, hit._price_in_default(market))
        settled.surviving.pv[at] += np.where(np.isnan(quoted), 0, quoted - cash)
        return replace(settled, payments=settled.payments.assign(in_value=True))

    def _price_in_default(self, market: Market) -> Floats:
        """Each bond's quote since its issuer's recorded default, or NaN.

        A quote of that very day may be from before the news, so it counts only if it is nearer to
        the recovery than to par.
        """
        events = market.origin.defaults.iloc[self.curve]
        quotes = market.table("bond_quotes").set_index("bond_id").reindex(pd.Index(self.bond_id))
        prices, days = quotes["clean_price"].to_numpy(float), as_dates(quotes["date"].to_numpy())
        defaulted = as_dates(events["date"].to_numpy())
        has_fallen = prices < (100 + events["recovery_pct"].to_numpy(float)) / 2
        return np.where(
            (days > defaulted) | ((days == defaulted) & has_fallen), prices / 100, np.nan
        )

    def risk_factors(self, market: Market, model: str) -> RiskFactors:
        factors = super().risk_factors(market, model)
        if not _is_quoted(market, model):
            return replace(factors, replay="interpolated")
        curves = np.where(self._is_risky(market), self.curve, -1)
        return replace(factors, curves=curves, quotes=("bond", self.bond_id), replay="in_full")

    def slopes(self, market: Market, model: str) -> Risks:
        """A quoted bond's CS01 is in its OAS, shared by the tenors around its worst date."""
        if not _is_quoted(market, model):
            return super().slopes(market, model)
        risks, (bonds, bond) = Product.slopes(self, market, model), self.bonds(market)
        base, wider = (self.value(market.shocked(Shock(added=x)), model).pv for x in (0.0, STEP))
        tenors, risky = cs01_tenors(market), self._is_risky(market)
        lives = years_between(market.as_of, bonds.to_worst(bonds.prices).end)[bond]
        shares = [np.interp(lives, list(tenors.values()), unit) for unit in np.eye(len(tenors))]
        rows, curves = self.row[risky], self.curve[risky]
        risks.add("cs01", rows, (shares * (wider - base)).T[risky] / STEP, curves, list(tenors))
        risks.add("recovery01", rows, np.zeros(len(rows)), curves)
        risks.add("jump_to_default", rows, (self.value_on_default(market) - base)[risky], curves)
        return risks

    def remarks(self, market: Market, model: str, held: pd.DataFrame) -> Results:
        """How far a model's curve reaches matters only to a bond with no quote."""
        bonds, bond = self.bonds(market)
        if not (unquoted := np.isnan(bonds.prices[bond])).any():
            return Results()
        return OnOneName.remarks(self.take(unquoted), market, model, held[unquoted])

    def _is_risky(self, market: Market) -> Bools:
        spreads = quoted_spreads(market.origin, market.names, self.bond_id)
        return spreads.issuer[spreads.bonds.get_indexer(pd.Index(self.bond_id))] >= 0


def _is_quoted(market: Market, model: str) -> bool:
    return isinstance(market.calibrations(model)[0].model, QuotedPrices)
