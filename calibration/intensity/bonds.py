"""The day's bonds with their schedules and prices, and a finding for each that has none."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ...data.findings import Finding, Severity, count, some
from ...models.arrays import Bools, Floats
from ...models.market.bond_schedule import Bonds, BondSchedule
from ...models.market.dates import as_dates
from ...models.products.bond_analytics import (
    Calls,
    Redemptions,
    bond_yield,
    price_from_yield,
    riskless_values,
    z_spread,
)
from ..credit_events import alive
from ..inputs import Inputs, extract
from ..isda.quotes import curve_subjects, quote_findings, quoted_names
from ..results import CURVE_KEY
from .step_up_terms import step_up_faults, with_steps

_CONVENTIONS = {
    "frequency": ({"EUR": 1, "CHF": 1}, 2),
    "day_count": ({"USD": "30/360", "CHF": "30E/360"}, "ACT/ACT"),
    "settlement_days": ({"USD": 1, "CAD": 1}, 2),
}
"""For a term that is not given: its value by currency, and for any other currency."""
_LOWEST_SPREAD, _LEAST_EXCESS = -0.05, 0.01
_QUOTE = ["clean_price", "yield_pct", "bid_price", "vendor_accrued"]


class QuotedPrices:
    """The `market` model, which has no parameters."""


@dataclass(frozen=True)
class DayBonds:
    """The bonds that have a schedule. `rows["price"]` is on a face value of 1, or NaN.

    A step-up bond stands here at today's coupon: see `with_steps` and `model_prices`.
    """

    rows: pd.DataFrame
    ways: Redemptions
    findings: list[Finding]

    @property
    def prices(self) -> Floats:
        return self.rows["price"].to_numpy()

    @cached_property
    def to_maturity(self) -> BondSchedule:
        return self.ways.schedule.take(np.arange(len(self.rows)))

    def to_worst(self, prices: Floats) -> BondSchedule:
        """Each bond to the end that gives the least yield at these prices."""
        if len(self.ways.bond) == len(self.rows):
            return self.to_maturity
        yields = bond_yield(self.ways.schedule, prices[self.ways.bond])
        return self.ways.schedule.take(self.ways.lowest(yields))


def day_bonds(inputs: Inputs, ids: Collection[str] | None = None) -> DayBonds:
    """These bonds, or else all that are quoted or held. The result is shared: do not change it."""
    wanted = None if ids is None else frozenset(ids)
    return inputs.once(("day_bonds", wanted), lambda: _day_bonds(inputs, wanted))


def _day_bonds(inputs: Inputs, ids: Collection[str] | None) -> DayBonds:
    terms, quotes = inputs.table("bonds"), inputs.table("bond_quotes")
    if ids is None:
        ids = {*quotes["bond_id"], *_held_without_quote(inputs)}
    quotes = quotes.rename(
        columns={"date": "quote_date", "file": "quote_file", "line": "quote_line"}
    )
    columns = ["bond_id", *_QUOTE, "quote_date", "quote_file", "quote_line"]
    rows = terms[terms["bond_id"].isin(ids)].merge(quotes[columns], how="left", on="bond_id")
    rows = with_steps(inputs, rows)
    findings = _fill_conventions(rows)
    bonds = Bonds.of(
        as_dates(rows["maturity"]),
        rows["coupon_pct"] / 100,
        frequency=rows["frequency"],
        day_count=rows["day_count"].to_list(),
        accrual_start=as_dates(rows["accrual_start"].fillna(rows["issue_date"])),
        first_coupon=as_dates(rows["first_coupon"]),
        settlement_days=rows["settlement_days"],
        currency=rows["currency"].to_list(),
    )
    floats = rows["coupon_type"].isin(["floating", "variable"])
    rows["fault"] = np.where(
        floats, "only fixed and zero coupons are priced", bonds.faults(inputs.as_of)
    )
    rows["fault"] = rows["fault"].mask(rows["fault"] == "", step_up_faults(rows))
    sound = (rows["fault"] == "").to_numpy()
    problem = "it is left out, because {fault}. Correct its terms, or remove it."
    findings += bond_findings(rows[~sound], "error", "unusable_bond", problem)
    rows, bonds = rows[sound].reset_index(drop=True), bonds.take(sound)

    calls = inputs.table("bond_calls").merge(rows[["bond_id"]].reset_index(names="bond"))
    dated = Calls(
        calls["bond"].to_numpy(), as_dates(calls["call_date"]), calls["call_price"].to_numpy() / 100
    )
    found = DayBonds(rows, Redemptions.build(inputs.as_of, bonds, dated), findings)
    from_yield = price_from_yield(found.to_maturity, rows["yield_pct"].to_numpy() / 100)
    prices = np.where(rows["clean_price"].isna(), from_yield, rows["clean_price"] / 100)
    impossible = rows["quote_date"].notna().to_numpy() & _impossible(inputs, found, prices)
    rows["price"] = np.where(impossible, np.nan, prices)
    problem = (
        "its quote is left out, because a price of {shown:.6g} has no yield, or one far below the "
        "riskless rate. Check the quote, its unit and the bond's terms."
    )
    shown = rows.assign(shown=100 * prices, file=rows["quote_file"], line=rows["quote_line"])
    findings += bond_findings(shown[impossible], "error", "impossible_price", problem)
    return found


@extract
def _held_without_quote(inputs: Inputs) -> list[str]:
    held = set(inputs.table("positions")["bond_id"].dropna())
    return sorted(held - set(inputs.table("bond_quotes")["bond_id"]))


def bond_findings(rows: pd.DataFrame, severity: Severity, code: str, problem: str) -> list[Finding]:
    """One finding for each bond. `problem` may name its columns in braces."""
    return quote_findings(rows, severity, code, problem, subject="bond_id")


def issuer_of(inputs: Inputs, positions: pd.DataFrame) -> pd.DataFrame:
    """The curve and the maturity of each position's bond."""
    terms = inputs.table("bonds").set_index("bond_id")[[*CURVE_KEY, "maturity"]]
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
    return names.fillna({"subject": own, "recovery": inputs.settings.cds.recovery_pct / 100})


def _fill_conventions(rows: pd.DataFrame) -> list[Finding]:
    rows["frequency"] = rows["frequency"].mask(rows["coupon_type"] == "zero", 0)
    findings = []
    for term, (by_currency, otherwise) in _CONVENTIONS.items():
        for currency, bonds in rows[rows[term].isna()].groupby("currency"):
            value = by_currency.get(str(currency), otherwise)  # type: ignore[attr-defined]
            rows.loc[bonds.index, term] = value
            message = (
                f"The {currency} convention, {term} = {value}, is assumed for "
                f"{count(len(bonds), 'bond')} with none: {some(bonds['bond_id'])}."
            )
            findings.append(Finding("info", "assumed_bond_terms", term, message))
    return findings


def _impossible(inputs: Inputs, bonds: DayBonds, prices: Floats) -> Bools:
    schedule = bonds.to_maturity
    impossible = ~np.isfinite(bond_yield(schedule, prices))
    for currency in inputs.curves.discount_names:
        ours = np.flatnonzero(bonds.rows["currency"] == currency)
        part, discount = schedule.take(ours), inputs.discount(currency)
        riskless = part.total(part.payments * riskless_values(part, discount)) - part.accrued
        low = z_spread(part, prices[ours], discount) < _LOWEST_SPREAD
        impossible[ours] |= low & (prices[ours] > riskless + _LEAST_EXCESS)
    return impossible
