"""Rows of `bond_calls` as sinking funds, calls and puts, with a finding for each that is amiss."""

import numpy as np
import pandas as pd

from ...data.findings import Finding, count, some
from ...models.market.bond_schedule import Bonds, BondSchedule
from ...models.market.bond_terms import DATE_SLACK
from ...models.market.coupon_grid import CouponGrid
from ...models.market.dates import as_dates
from ...models.products.bond_calls import Calls, ExerciseStyle
from .bond_terms import BondTerms, bond_findings

_USUAL_STYLE = {"call": ExerciseStyle.AMERICAN.value, "put": ExerciseStyle.EUROPEAN.value}


def with_sinking_funds(terms: BondTerms, bonds: Bonds, rights: pd.DataFrame) -> Bonds:
    """The bonds with their rows of the kind `sink`. A fund that cannot be right is a fault."""
    rows = terms.rows
    sinks = _with_bonds(rows[rows["fault"] == ""], rights[rights["kind"] == "sink"])
    if sinks.empty:
        return bonds
    late = sinks[sinks["call_date"] > sinks["maturity"] + DATE_SLACK]
    problem = "its sink of {call_date:%Y-%m-%d} lies after its maturity."
    terms.findings += bond_findings(late, "error", "unusable_sink", problem, "call_date")
    fault = "one of its sinks in bond_calls lies after its maturity"
    terms.refuse(rows["bond_id"].isin(late["bond_id"]), "maturity", fault)
    sinks = sinks[(rows["fault"] == "").to_numpy()[sinks["bond"]]]
    owner, dates = sinks["bond"].to_numpy(), as_dates(sinks["call_date"])
    regular = CouponGrid(bonds.take(owner)).is_regular(np.arange(len(owner)), dates)
    stray = sinks[~regular & (sinks["call_date"] + DATE_SLACK < sinks["end"])]
    problem = "its sink of {call_date:%Y-%m-%d} is not on a coupon date, and is moved to the next."
    terms.findings += bond_findings(stray, "warning", "assumed_bond_terms", problem, "call_date")
    problem = "its sink of {call_date:%Y-%m-%d} is a fixed payment, so its style is not used."
    styled = sinks[sinks["style"].isin([ExerciseStyle.AMERICAN, ExerciseStyle.BERMUDAN])]
    terms.findings += bond_findings(styled, "warning", "unused_term", problem, "style")
    bonds = bonds.with_sinks(owner, dates, sinks["amount_pct"] / 100, sinks["call_price"] / 100)
    faults_now = pd.Series(bonds.faults(terms.inputs.as_of), rows.index)
    for fault in set(faults_now) - {""}:
        terms.refuse(faults_now == fault, "amount_pct", f"{fault}: see amount_pct in bond_calls")
    return bonds


def calls_and_puts(rows: pd.DataFrame, rights: pd.DataFrame) -> tuple[Calls, list[Finding]]:
    """The rights on these bonds, whose positions count in `rows`."""
    found = _with_bonds(rows, rights[rights["kind"] != "sink"])
    late = found["call_date"] > found["maturity"]
    problem = "its {kind} of {call_date:%Y-%m-%d} lies after its maturity, and is not used."
    findings = bond_findings(found[late], "warning", "unused_term", problem, "call_date")
    problem = (
        "its {kind} of {call_date:%Y-%m-%d} has an amount_pct, which only a sink uses. It is "
        "valued as a {kind} of the whole bond."
    )
    in_part = found[found["amount_pct"] < 100]
    findings += bond_findings(in_part, "warning", "unused_term", problem, "amount_pct")
    pairs = found[found["kind"] == "put"].merge(
        found.loc[found["kind"] == "call", ["bond", "call_date", "call_price"]],
        on=["bond", "call_date"],
        suffixes=("", "_of_call"),
    )
    problem = (
        "its put of {call_date:%Y-%m-%d} pays more than its call of that day. The put is taken "
        "to prevail. Check both prices."
    )
    crossed = pairs[pairs["call_price"] > pairs["call_price_of_call"]]
    findings += bond_findings(crossed, "warning", "assumed_bond_terms", problem, "call_price")
    for kind, blank in found[found["style"].isna() & (found["call_date"] < found["end"])].groupby(
        "kind"
    ):
        ids = blank["bond_id"].unique()
        message = (
            f"A {kind} with no style is taken as {_USUAL_STYLE[str(kind)]}, for "
            f"{count(len(ids), 'bond')}: {some(ids)}."
        )
        findings.append(Finding("info", "assumed_bond_terms", "style", message, field="style"))
    calls = Calls(
        found["bond"].to_numpy(),
        as_dates(found["call_date"]),
        found["call_price"].to_numpy() / 100,
        found["style"].fillna(found["kind"].map(_USUAL_STYLE).astype("str")).to_numpy(str),
        (found["kind"] == "put").to_numpy(),
    )
    return calls, findings


def doubt_redemption(terms: BondTerms, schedule: BondSchedule, calls: Calls) -> None:
    """Warn where `redemption` and the rows of `bond_calls` tell different stories."""
    rows, windows = terms.rows, calls.windows(schedule)
    ahead = {
        kind: pd.Series(np.isin(rows.index, windows.bond[windows.is_put == is_put]))
        for kind, is_put in (("call", False), ("put", True))
    }
    ahead["sink"] = pd.Series(schedule.bonds.sink_amounts.sum(axis=1) > 0)
    ahead["call"] |= rows["is_worked"]
    words = rows["redemption"].fillna("").astype(str)
    for kind, found in ahead.items():
        problem = (
            f"its redemption is {{redemption}}, but bond_calls has no {kind} ahead for it, with a "
            f"date and a price. It is valued without one."
        )
        lacking = words.str.contains(kind) & ~found
        terms.assume(lacking, "redemption", f"no {kind}", problem, "option_ignored")
    problem = "its redemption is bullet, but it has rows in bond_calls. They are used."
    clash = (words == "bullet") & ~rows["is_worked"] & np.any(list(ahead.values()), axis=0)
    terms.assume(clash, "redemption", "not a bullet", problem)


def rights_of(table: pd.DataFrame, ids: "pd.Series[str]") -> pd.DataFrame:
    """These bonds' rows of `bond_calls`. A version of before `kind` existed has only calls."""
    return table[table["bond_id"].isin(ids)].fillna({"kind": "call"})


def _with_bonds(rows: pd.DataFrame, rights: pd.DataFrame) -> pd.DataFrame:
    return rights.merge(rows[["bond_id", "maturity", "end"]].reset_index(names="bond"))
