"""The day's bonds with their schedules, prices and spreads, and a finding for any with none."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from ...data.findings import Finding
from ...data.settings.bonds import CallSettings
from ...models.arrays import Bools, Floats
from ...models.market.bond_schedule import BondSchedule
from ...models.market.discount import DiscountCurve
from ...models.products.bond_analytics import (
    bond_yield,
    price_at_spread,
    price_from_yield,
    z_spread,
)
from ...models.products.bond_calls import Calls, Redemptions
from ...models.products.floating_coupons import project_coupons
from ...models.products.option_adjusted import OptionAdjustedBonds
from ..credit_events import alive
from ..inputs import Inputs, extract
from ..isda.quotes import curve_subjects, quoted_names, standard_recovery
from ..results import CURVE_KEY
from .bond_rights import calls_and_puts, doubt_redemption, rights_of, with_sinking_funds
from .bond_terms import PERPETUAL_YEARS, BondTerms, bond_findings
from .step_up_terms import with_steps

_LOWEST_SPREAD, _LEAST_EXCESS = -0.05, 0.01
_DIRTY_SLACK = 0.02
"""A vendor's dirty price may differ from ours by a coupon and this much, and no more."""
_QUOTE = ["clean_price", "yield_pct", "bid_price", "vendor_accrued", "dirty_price"]


class QuotedPrices:
    """The `market` model, which has no parameters."""


@dataclass(frozen=True)
class DayBonds:
    """The bonds that have a schedule. `rows["price"]` is on a face value of 1, or NaN.

    A step-up bond stands here at today's coupon: see `with_steps` and `model_prices`. What needs a
    discount curve also needs all the bonds to be in one currency.
    """

    rows: pd.DataFrame
    ways: Redemptions
    calls: Calls
    discounts: Mapping[str, DiscountCurve]
    settings: CallSettings
    findings: list[Finding]

    @property
    def prices(self) -> Floats:
        return self.rows["price"].to_numpy()

    @property
    def discount(self) -> DiscountCurve:
        (curve,) = self.discounts.values()
        return curve

    @cached_property
    def to_maturity(self) -> BondSchedule:
        return self.ways.schedule.take(np.arange(len(self.rows)))

    def to_worst(self, prices: Floats) -> BondSchedule:
        """Each bond to the end that gives the least yield at these prices."""
        if len(self.ways.bond) == len(self.rows):
            return self.to_maturity
        yields = bond_yield(self.ways.schedule, prices[self.ways.bond])
        return self.ways.schedule.take(self.ways.lowest(yields))

    def only(self, ids: Collection[str]) -> Self:
        """Those of the bonds that have these ids, with no findings."""
        kept = self.rows["bond_id"].isin(ids).to_numpy()
        if kept.all():
            return self
        rows, number = self.rows[kept].reset_index(drop=True), np.cumsum(kept) - 1
        ways, ours = np.flatnonzero(kept[self.ways.bond]), kept[self.calls.bond]
        rights = (np.asarray(each)[ours] for each in vars(self.calls).values())
        calls = Calls(*rights)
        return replace(
            self,
            rows=rows,
            ways=Redemptions(self.ways.schedule.take(ways), number[self.ways.bond[ways]]),
            calls=replace(calls, bond=number[calls.bond]),
            discounts={c: self.discounts[c] for c in set(rows["currency"]) & set(self.discounts)},
            findings=[],
        )

    @cached_property
    def face(self) -> Floats:
        """What a notional of 1 stands for today, after a sinking fund's payments and indexation."""
        return np.asarray(self.to_maturity.factor * self.rows["index_ratio"].to_numpy())

    @cached_property
    def informs_curves(self) -> Bools:
        """The bonds whose prices say what their issuers' default risk costs, and nothing else."""
        others = self.rows["steps_up"] | self.rows["is_linked"] | self.rows["trades_flat"]
        return np.asarray(~others.to_numpy(bool) & ~np.isnan(self.prices))

    def spreads_to_worst(self, prices: Floats, discount: DiscountCurve) -> Floats:
        """The least of each bond's Z-spreads to maturity and to its calls."""
        schedule = project_coupons(self.ways.schedule, discount)
        spreads = z_spread(schedule, prices[self.ways.bond], discount)
        return spreads[self.ways.lowest(spreads)]

    @cached_property
    def options(self) -> OptionAdjustedBonds:
        """The bonds under the settings' Hull-White model. One with no quote counts as at par."""
        settings, spread_vol = self.settings, np.zeros(len(self.rows))
        if settings.spread_vol_pct:
            spreads = self.spreads_to_worst(np.nan_to_num(self.prices, nan=1), self.discount)
            spread_vol = settings.spread_vol_pct / 100 * np.fmax(spreads, 0)
        vol, speed = settings.rate_vol_bp / 1e4, settings.mean_reversion_pct / 100
        return OptionAdjustedBonds.build(self.to_maturity, self.calls, vol, speed, spread_vol)

    @cached_property
    def oas(self) -> Floats:
        """At the quoted prices. For a bond with no option it is the Z-spread."""
        return self.options.oas(self.prices, self.discount)

    def as_bullets(self) -> tuple[BondSchedule, Floats]:
        """Each bond to its workout date with no option, and the price of that at the bond's OAS."""
        schedule = self.to_worst(self.prices)
        stripped = price_at_spread(schedule, self.oas, self.discount)
        return schedule, np.where(self.options.has_option, stripped, self.prices)


def day_bonds(inputs: Inputs, ids: Collection[str] | None = None) -> DayBonds:
    """These bonds, or else all that are quoted or held. The result is shared: do not change it."""
    wanted = frozenset(_quoted_or_held(inputs) if ids is None else ids)
    return inputs.once(("day_bonds", wanted), lambda: _day_bonds(inputs, wanted))


def held_bonds(inputs: Inputs, ids: Collection[str]) -> DayBonds:
    """Some of the book's bonds. The terms of all of them are read only once."""
    wanted = frozenset(ids)

    def find() -> DayBonds:
        return day_bonds(inputs, wanted.union(inputs.table("positions")["bond_id"].dropna())).only(
            wanted
        )

    return inputs.once(("held_bonds", wanted), find)


def bonds_by_currency(inputs: Inputs, quoted_only: bool = False) -> dict[str, DayBonds]:
    """All the bonds that are quoted or held, or only the former."""
    terms = inputs.table("bonds")
    ids = inputs.table("bond_quotes")["bond_id"] if quoted_only else _quoted_or_held(inputs)
    groups = terms[terms["bond_id"].isin(ids)].groupby("currency")["bond_id"]
    return {str(currency): day_bonds(inputs, each.to_list()) for currency, each in groups}


def _quoted_or_held(inputs: Inputs) -> list[str]:
    return [*inputs.table("bond_quotes")["bond_id"], *_held_without_quote(inputs)]


def _day_bonds(inputs: Inputs, ids: Collection[str]) -> DayBonds:
    table, quotes = inputs.table("bonds"), inputs.table("bond_quotes")
    quotes = quotes.rename(
        columns={"date": "quote_date", "file": "quote_file", "line": "quote_line"}
    )
    columns = ["bond_id", *_QUOTE, "quote_date", "quote_file", "quote_line"]
    rows = table[table["bond_id"].isin(ids)].merge(quotes[columns], how="left", on="bond_id")
    terms = BondTerms(inputs, with_steps(inputs, rows))
    rights = rights_of(inputs.table("bond_calls"), rows["bond_id"])
    bonds = with_sinking_funds(terms, terms.read(rights), rights)
    sound = (terms.rows["fault"] == "").to_numpy()
    problem = "it is left out, because {fault}. Correct its terms, or remove it."
    for column, faulty in terms.rows[~sound].groupby("fault_column"):
        terms.findings += bond_findings(
            faulty, "error", "unusable_bond", problem, str(column) or None
        )
    terms.rows = rows = terms.rows[sound].reset_index(drop=True)

    calls, findings = calls_and_puts(rows, rights)
    ways = Redemptions.build(inputs.as_of, bonds.take(sound), calls, rows["end_price"].to_numpy())
    held = set(rows["currency"]) & set(inputs.curves.discount_names)
    discounts = {currency: inputs.discount(currency) for currency in held}
    ways = replace(ways, schedule=_projected(ways.schedule, discounts))
    found = DayBonds(rows, ways, calls, discounts, inputs.settings.calls, findings)
    doubt_redemption(terms, found.to_maturity, calls)
    findings += [*terms.findings, *_read_prices(found)]
    return found


def _projected(schedule: BondSchedule, discounts: Mapping[str, DiscountCurve]) -> BondSchedule:
    """Floating coupons on their own currency's curve. With no curve they stay at today's rate."""
    floating = schedule.floating
    for currency, discount in discounts.items() if floating.any() else ():
        ours = (schedule.bonds.currency == currency)[schedule.owner]
        schedule = project_coupons(replace(schedule, floating=floating & ours), discount)
    return replace(schedule, floating=floating)


def _read_prices(bonds: DayBonds) -> list[Finding]:
    """Give the rows their `price` and `index_ratio`, and leave out each quote that cannot be."""
    rows, schedule = bonds.rows, bonds.to_maturity
    from_yield = price_from_yield(schedule, rows["yield_pct"].to_numpy() / 100)
    prices = np.where(rows["clean_price"].isna(), from_yield, rows["clean_price"] / 100)
    theirs, accrued = rows["dirty_price"].to_numpy() / 100, schedule.accrued.copy()
    for _, linked in rows[rows["is_linked"]].groupby("quote_date"):
        terms = schedule.bonds.take(linked.index.to_numpy())
        accrued[linked.index] = BondSchedule.build(
            linked["quote_date"].iloc[0].date(), terms
        ).accrued
    ours = prices + accrued
    rows["index_ratio"] = np.where(rows["is_linked"], theirs / np.where(ours > 0, ours, np.nan), 1)

    impossible = rows["quote_date"].notna().to_numpy() & ~(
        np.isfinite(prices) & (prices > 0) & (ours > 0)
    )
    for currency, discount in bonds.discounts.items():
        at = np.flatnonzero((rows["currency"] == currency) & ~rows["is_linked"])
        part = schedule.take(at)
        low = z_spread(part, prices[at], discount) < _LOWEST_SPREAD
        riskless = price_at_spread(part, np.zeros(len(at)), discount)
        impossible[at] |= low & (prices[at] > riskless + _LEAST_EXCESS)
    gap = np.fmin(np.abs(theirs - ours), np.abs(theirs - ours * schedule.factor))
    apart = (
        ~impossible & ~rows["is_linked"].to_numpy() & (gap > schedule.bonds.coupon + _DIRTY_SLACK)
    )
    rows["price"] = np.where(impossible | apart, np.nan, prices)
    shown = rows.assign(shown=100 * prices, file=rows["quote_file"], line=rows["quote_line"])
    problem = (
        "its quote is left out, because a price of {shown:.6g} has no yield, or one far below the "
        "riskless rate. Check the quote, its unit and the bond's terms."
    )
    findings = bond_findings(shown[impossible], "error", "impossible_price", problem)
    problem = (
        "its quote is left out, because accrued interest does not explain a dirty price of "
        "{dirty_price:.6g} beside a clean one of {shown:.6g}. If the bond is index-linked, set its "
        "coupon_type to index_linked."
    )
    return findings + bond_findings(
        shown[apart], "error", "impossible_price", problem, "dirty_price"
    )


@extract
def _held_without_quote(inputs: Inputs) -> list[str]:
    held = set(inputs.table("positions")["bond_id"].dropna())
    return sorted(held - set(inputs.table("bond_quotes")["bond_id"]))


def issuer_of(inputs: Inputs, positions: pd.DataFrame) -> pd.DataFrame:
    """The curve and the maturity of each position's bond. A perpetual's lies far ahead."""
    terms = inputs.table("bonds").set_index("bond_id")[[*CURVE_KEY, "maturity"]]
    terms = terms.fillna({"maturity": pd.Timestamp(inputs.as_of.year + PERPETUAL_YEARS, 12, 31)})
    return terms.reindex(positions["bond_id"]).set_axis(positions.index)


def quoted_issuers(inputs: Inputs) -> pd.DataFrame:
    """One row for each curve with a quoted bond. A name with CDS keeps its subject and recovery."""
    terms = alive(inputs, inputs.table("bonds"))
    curves = terms.loc[terms["bond_id"].isin(inputs.table("bond_quotes")["bond_id"]), CURVE_KEY]
    known = quoted_names(inputs)
    if curves.empty:
        return known.iloc[:0]
    names = curves.drop_duplicates().merge(known, how="left", on=CURVE_KEY)
    own = curve_subjects(names, taken=known["entity"])
    return names.fillna({"subject": own, "recovery": standard_recovery(inputs, names)})
