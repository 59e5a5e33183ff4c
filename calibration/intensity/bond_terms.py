"""Rows of `bonds` as the models' terms: conventions filled in, and each gap or clash named."""

import re
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from ...data.findings import Finding, Severity, count, some
from ...models.arrays import Dates
from ...models.market.bond_conventions import (
    CANADIAN,
    JAPANESE,
    BondKind,
    YieldRule,
    bond_conventions,
)
from ...models.market.bond_terms import DATE_SLACK, Bonds
from ...models.market.conventions import CONVENTIONS
from ...models.market.coupon_grid import CouponGrid
from ...models.market.dates import add_months, as_dates, month_number
from ..agency_ratings import entity_ratings
from ..inputs import Inputs
from ..isda.quotes import quote_findings
from .step_up_terms import has_step_up, step_up_faults

PERPETUAL_YEARS = 200
"""A perpetual is redeemed this far ahead, which at a yield of 4% moves that yield by 0.1 bp."""
_YEAR = pd.Timedelta(days=372)
_OVERNIGHT = {each.overnight_index.name for each in CONVENTIONS.values()} | {"STR", "FEDFUNDS"}
_FLOATING_TERMS = ["reference_rate", "margin_bp", "floor_pct"]
_STEP_UP_TERMS = ["step_up_trigger", "step_up_per", "step_up_agencies", "step_up_agency"]
_FAULT_COLUMNS = {
    "first coupon is": "first_coupon",
    "last_coupon": "last_coupon",
    "reset_date": "reset_date",
    "frequency": "frequency",
    "matur": "maturity",
}


def bond_findings(
    rows: pd.DataFrame, severity: Severity, code: str, problem: str, column: str | None = None
) -> list[Finding]:
    """One finding for each bond, about a column if one is given. `problem` may name others."""
    found = quote_findings(rows, severity, code, problem, subject="bond_id")
    return [replace(each, field=column) for each in found]


@dataclass
class BondTerms:
    """Rows of `bonds` while they are being read.

    They gain `end` (maturity, or the day that the bond is worked to) and its `end_price`,
    `assumed_terms`, `trades_flat`, `is_linked`, and a `fault` with its column if they are unusable.
    """

    inputs: Inputs
    rows: pd.DataFrame
    findings: list[Finding] = field(default_factory=list)

    def read(self, rights: pd.DataFrame) -> Bonds:
        """The terms of every row. `rights` are these bonds' rows of `bond_calls`."""
        rows = self.rows
        rows[["fault", "fault_column", "assumed_terms"]] = ""
        rows["end"], rows["end_price"] = rows["maturity"], 1.0
        rows["is_linked"] = rows["coupon_type"] == "index_linked"
        defaulted = entity_ratings(self.inputs).query("rating == 'D'")["entity"]
        events = self.inputs.table("credit_events")["entity"]
        rows["trades_flat"] = rows["entity"].isin([*defaulted, *events])
        calls = rights[(rights["kind"] == "call") & (rights["call_date"] > self._today)]
        rows["next_call"] = _by_bond(rows, calls.groupby("bond_id")["call_date"].min())
        self._refuse_clashes()
        self._read_index()
        self._read_resets(calls)
        self._note_unused_cells()
        self._fill_conventions()
        self._end_perpetuals()
        self._assume_margins()
        bonds = self._without_stray_last_coupons(self._bonds())
        faults = pd.Series(bonds.faults(self.inputs.as_of), rows.index)
        for fault in set(faults) - {""}:
            column = next((c for words, c in _FAULT_COLUMNS.items() if words in fault), "")
            self.refuse(faults == fault, column, fault)
        steps = step_up_faults(rows)
        for fault in set(steps) - {""}:
            self.refuse(steps == fault, "step_up_bp", fault)
        return bonds

    def refuse(self, marked: Any, column: str, fault: str) -> None:
        """Leave these bonds out, unless an earlier fault has."""
        first = marked & (self.rows["fault"] == "")
        if first.any():
            self.rows.loc[first, ["fault", "fault_column"]] = fault, column

    def assume(
        self, marked: Any, column: str, mark: str, problem: str, code: str = "assumed_bond_terms"
    ) -> None:
        """Warn of what stands in for a term, and mark the bonds' analytics with it."""
        if (marked := marked & (self.rows["fault"] == "")).any():
            self.findings += bond_findings(self.rows[marked], "warning", code, problem, column)
            earlier = self.rows.loc[marked, "assumed_terms"]
            self.rows.loc[marked, "assumed_terms"] = (earlier + "; " + mark).str.removeprefix("; ")

    @property
    def _today(self) -> pd.Timestamp:
        return pd.Timestamp(self.inputs.as_of)

    def _refuse_clashes(self) -> None:
        rows, kind = self.rows, self.rows["coupon_type"]
        never_floats = kind.isin(["zero", "index_linked"])
        for column in _FLOATING_TERMS:
            clash = never_floats | ((kind == "fixed") & rows["reset_date"].isna())
            fault = f"it has a {column}, but its coupon_type says that its coupon never floats"
            self.refuse(clash & rows[column].notna(), column, fault)
        fault = "it has a reset_date, but its coupon_type says that its coupon is never reset"
        self.refuse(never_floats & rows["reset_date"].notna(), "reset_date", fault)
        perpetual = rows["is_perpetual"].fillna(False).astype(bool)
        fault = "it is perpetual and pays no coupon"
        self.refuse(perpetual & (rows["coupon_pct"] == 0), "coupon_pct", fault)
        fault = "it is perpetual, so it can have no last_coupon"
        self.refuse(perpetual & rows["last_coupon"].notna(), "last_coupon", fault)
        fault = "its reset_date is not before its maturity"
        self.refuse(rows["reset_date"] >= rows["maturity"], "reset_date", fault)
        fault = (
            "it is index-linked, so its clean price is in real terms, and its quote has no "
            "dirty_price to give the index ratio"
        )
        self.refuse(rows["is_linked"] & rows["dirty_price"].isna(), "coupon_type", fault)
        rows["perpetual"] = perpetual

    def _read_index(self) -> None:
        rows = self.rows
        names = rows["reference_rate"].fillna("").astype(str)
        months = names.map({name: _index_months(name) for name in set(names)}).astype(float)
        problem = (
            'its reference_rate, "{reference_rate}", has no term that is known, such as 3M or 5Y. '
            "It is taken to be as long as a coupon period."
        )
        self.assume(months.isna(), "reference_rate", "index term", problem)
        rows["index_months"] = months.fillna(0).astype(np.intp)

    def _read_resets(self, calls: pd.DataFrame) -> None:
        """Decide when each coupon starts to follow its index, and where a bond is worked to."""
        rows, kind = self.rows, self.rows["coupon_type"]
        stated = rows[[*_FLOATING_TERMS, "reset_date"]].notna().any(axis=1)
        rows["changes"] = kind.isin(["floating", "variable"]) | stated
        # A floater's reset_date may be no more than the day on which its next coupon is set.
        soon = (kind == "floating") & (rows["reset_date"] < self._today + _YEAR)
        rows["reset"] = rows["reset_date"].mask(soon)
        at_call = (
            (kind == "variable")
            & rows["reset"].isna()
            & rows["next_call"].notna()
            & ~(rows["next_call"] >= rows["end"])
        )
        rows["reset"] = rows["reset"].mask(at_call, rows["next_call"])
        known = rows["margin_bp"].notna()
        problem = "it has no reset_date, so its next call date, {reset:%Y-%m-%d}, stands for it."
        self.assume(at_call & known, "reset_date", "reset at next call", problem)
        problem = (
            "it has no reference_rate, so after its reset it is taken to follow a rate that is as "
            "long as a coupon period."
        )
        no_index = known & rows["reset"].notna() & rows["reference_rate"].isna()
        self.assume(no_index, "reference_rate", "index term", problem)

        ahead = rows["reset"] > self._today + pd.Timedelta(days=7)
        worked = rows["changes"] & ~known & ahead
        problem = (
            "the terms after its reset are not given, so its yields, spreads and risks are worked "
            "to {reset:%Y-%m-%d}, as if it were sure to be redeemed then. Give margin_bp, "
            "reference_rate and reset_date to value the risk that it is not."
        )
        self.assume(worked, "margin_bp", "worked to reset", problem, "worked_to_reset")
        on_the_day = calls.merge(rows.loc[worked, ["bond_id", "reset"]])
        on_the_day = on_the_day[on_the_day["call_date"] <= on_the_day["reset"] + DATE_SLACK]
        prices = on_the_day.sort_values("call_date").groupby("bond_id")["call_price"].last()
        rows["end_price"] = _by_bond(rows, prices / 100).fillna(1.0)
        rows["end"] = rows["end"].mask(worked, rows["reset"])
        rows["is_worked"] = worked

        floats = rows["changes"] & rows["reset"].isna() & (rows["index_months"] <= 12)
        rows["is_floater"] = floats & (known | (kind != "variable"))
        problem = (
            "its coupon will change on terms that are not given, and no reset lies ahead to work "
            "to, so today's coupon is held to the end. Give margin_bp and reset_date."
        )
        held = rows["changes"] & ~known & ~worked & ~rows["is_floater"]
        self.assume(held, "margin_bp", "coupon held", problem)

    def _note_unused_cells(self) -> None:
        """Cells that other terms leave without a meaning."""
        rows, steps = self.rows, has_step_up(self.rows)
        no_step = "it has no step_up_bp above zero"
        cases = [
            *((column, ~steps, no_step) for column in _STEP_UP_TERMS),
            ("step_down", ~steps & rows["step_down"].fillna(False).astype(bool), no_step),
            (
                "step_up_agency",
                steps & rows["step_up_agencies"].isin(["either", "both"]),
                "more than one agency counts",
            ),
            (
                "frequency",
                (rows["coupon_type"] == "zero") & (rows["frequency"].fillna(0) > 0),
                "its yield compounds as its currency's coupons do",
            ),
            (
                "last_coupon",
                rows["reset"].notna() & rows["margin_bp"].notna(),
                "its coupon dates count from its reset",
            ),
        ]
        for column, case, cause in cases:
            if (unused := case & rows[column].notna() & (rows["fault"] == "")).any():
                problem = f"its {column} is not used, because {cause}."
                self.findings += bond_findings(
                    rows[unused], "warning", "unused_term", problem, column
                )

    def _fill_conventions(self) -> None:
        rows = self.rows
        pays_nothing = (rows["coupon_pct"] == 0) & ~rows["changes"]
        government = rows["issuer_type"] == "government"
        life = rows["maturity"] - rows["issue_date"].fillna(self._today)
        is_bill = government & pays_nothing & (life <= _YEAR)
        kinds = (BondKind.FLOATER, BondKind.BILL, BondKind.GOVERNMENT)
        rows["kind"] = np.select([rows["is_floater"], is_bill, government], kinds, "corporate")
        by_index = rows["is_floater"] & rows["index_months"].isin([1, 2, 3, 4, 6, 12])
        implied = (12 // rows["index_months"].clip(lower=1)).where(by_index)
        problem = (
            "it pays {frequency:g} coupons a year on {reference_rate}. Each is projected at the "
            "forward rate of its own period."
        )
        differs = by_index & (rows["frequency"].astype(float).fillna(implied) != implied)
        self.assume(differs, "reference_rate", "index term", problem)
        rows["frequency"] = rows["frequency"].astype(float).fillna(implied)
        rows["frequency"] = rows["frequency"].mask((rows["coupon_type"] == "zero") | is_bill, 0)
        rows["yield_rule"] = ""
        for (currency, kind), bonds in rows.groupby(["currency", "kind"]):
            usual = bond_conventions(str(currency), BondKind(str(kind)))
            terms = ["frequency", "day_count", "settlement_days", "ex_dividend_days"]
            for term in terms:
                blank, value = bonds.index[bonds[term].isna()], getattr(usual, term)
                rows.loc[blank, term] = value
                if len(blank) and value and not (kind == BondKind.BILL and term == "day_count"):
                    message = (
                        f"The {currency} {kind} convention, {term} = {value}, is assumed for "
                        f"{count(len(blank), 'bond')} with none: {some(rows['bond_id'][blank])}."
                    )
                    self.findings.append(Finding("info", "assumed_bond_terms", term, message))
            rows.loc[bonds.index, "yield_rule"] = usual.yield_rule.value
            # Vendors call these markets' day count ACT/365F, though their coupons are equal.
            if usual.day_count in (CANADIAN, JAPANESE):
                rows.loc[bonds.index[bonds["day_count"] == "ACT/365F"], "day_count"] = (
                    usual.day_count
                )
        simple = (rows["yield_rule"] == YieldRule.JAPANESE) & (rows["changes"] | rows["is_linked"])
        rows["yield_rule"] = rows["yield_rule"].mask(simple, YieldRule.STREET.value)

    def _end_perpetuals(self) -> None:
        rows = self.rows
        endless = rows["perpetual"] & rows["end"].isna()
        if not endless.any():
            return
        anchor = rows["first_coupon"]
        for column in ("reset_date", "accrual_start", "issue_date", "next_call"):
            anchor = anchor.fillna(rows[column])
        fault = "it is perpetual, and has no first_coupon or other date to count its coupons from"
        self.refuse(endless & anchor.isna(), "first_coupon", fault)
        endless &= anchor.notna()
        days = as_dates(anchor[endless])
        years = PERPETUAL_YEARS + self.inputs.as_of.year - 1970 - month_number(days) // 12
        rows.loc[endless, "end"] = add_months(days, 12 * years)

    def _assume_margins(self) -> None:
        """A floater with no margin keeps the gap between its coupon and today's short rate."""
        rows = self.rows
        rows["margin"] = rows["margin_bp"] / 1e4
        if not (lacking := rows["is_floater"] & rows["margin"].isna()).any():
            return
        rows.loc[lacking, "margin"] = 0.0
        for currency in self.inputs.curves.discount_names:
            ours = lacking & (rows["currency"] == currency)
            years = 1 / rows.loc[ours, "frequency"].to_numpy(float).clip(1)
            basis = np.where(rows.loc[ours, "day_count"] == "ACT/360", 360 / 365, 1)
            index = (1 / self.inputs.discount(currency).factor(years) - 1) / years * basis
            rows.loc[ours, "margin"] = rows.loc[ours, "coupon_pct"] / 100 - index
        problem = (
            "it floats but has no margin_bp, so its coupon is taken to stay {margin:.2%} over its "
            "index, as it is today."
        )
        self.assume(lacking, "margin_bp", "margin", problem)

    def _bonds(self) -> Bonds:
        rows = self.rows
        start, first = rows["accrual_start"].fillna(rows["issue_date"]), rows["first_coupon"]
        # A bond that is cut short keeps the coupon dates of its whole life.
        cycle = rows["is_worked"] & first.isna() & rows["reset_date"].isna() & ~rows["perpetual"]
        last = as_dates(rows["last_coupon"].mask(rows["is_worked"] | rows["reset"].notna()))
        last[cycle] = _last_date_before(rows[cycle])
        return Bonds.of(
            as_dates(rows["end"]),
            rows["coupon_pct"] / 100,
            frequency=rows["frequency"],
            day_count=rows["day_count"].to_list(),
            accrual_start=as_dates(start),
            first_coupon=as_dates(first.mask(rows["is_worked"] & (first > rows["end"]))),
            settlement_days=rows["settlement_days"],
            currency=rows["currency"].to_list(),
            last_coupon=last,
            ex_dividend_days=rows["ex_dividend_days"],
            yield_rule=rows["yield_rule"].to_list(),
            trades_flat=rows["trades_flat"],
            margin=rows["margin"],
            floor=rows["floor_pct"].where(rows["margin"].notna()) / 100,
            reset_date=as_dates(rows["reset"].where(rows["margin"].notna())),
            index_months=rows["index_months"],
        )

    def _without_stray_last_coupons(self, bonds: Bonds) -> Bonds:
        stated = np.flatnonzero(
            ~np.isnat(bonds.last_coupon) & (bonds.faults(self.inputs.as_of) == "")
        )
        stray, some_bonds = np.zeros(len(bonds), bool), bonds.take(stated)
        regular = CouponGrid(some_bonds).is_regular(np.arange(len(stated)), some_bonds.last_coupon)
        stray[stated] = ~regular
        problem = (
            "its last_coupon, {last_coupon:%Y-%m-%d}, is not a coupon date that follows from its "
            "first_coupon and frequency, and is not used. Check all three."
        )
        self.assume(pd.Series(stray, self.rows.index), "last_coupon", "last coupon", problem)
        return replace(bonds, last_coupon=np.where(stray, as_dates("NaT"), bonds.last_coupon))


def _by_bond(rows: pd.DataFrame, values: "pd.Series[Any]") -> "pd.Series[Any]":
    return values.reindex(rows["bond_id"]).set_axis(rows.index)


def _last_date_before(rows: pd.DataFrame) -> Dates:
    """The last coupon date before each bond's `end`, counted back from its maturity."""
    maturity, end = as_dates(rows["maturity"]), as_dates(rows["end"])
    step = 12 // rows["frequency"].to_numpy(np.intp).clip(1)
    back = (month_number(maturity) - month_number(end)) // step * step
    dates = add_months(maturity, -back)
    return np.where(dates < end, dates, add_months(maturity, -back - step))


def _index_months(name: str) -> float:
    """The term in a name such as EURIBOR3M or 5Y: 0 for an overnight rate or none, else NaN."""
    text = re.sub(r"[^A-Z0-9]", "", name.upper())
    if found := re.search(r"(\d+)([MY])", text):
        return int(found[1]) * (12 if found[2] == "Y" else 1)
    return 0 if not text or any(each in text for each in _OVERNIGHT) else np.nan
