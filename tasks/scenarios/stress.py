"""`scenario_pnl` and `scenario_totals`."""

import numpy as np
import pandas as pd

from ...data.findings import Finding, Severity, count, some
from ...data.settings.scenarios import STANDARD
from ..family import LeftOut, Results
from ..market import Market
from .holdings import Books
from .revaluation import Revalued, Revaluer
from .shocks import Plan, Planner


def run_scenarios(market: Market) -> Results:
    """The standard scenarios that bear on the book, and each of the user's."""
    settings = market.settings.scenarios
    own = {scenario.name: scenario for scenario in settings.custom}
    scenarios = {each.name: each for each in STANDARD if settings.standard} | own
    if not scenarios:
        raise LeftOut("the settings have no scenario")
    revaluer = Revaluer.of(market)
    planner, book = Planner(revaluer), revaluer.book[["position_id", "book", "currency"]]
    books = Books(book)
    rows, totals, findings, skipped = [], [], [], {}
    for name, scenario in scenarios.items():
        plan = planner.plan(scenario)
        if name not in own and (not plan.reaches_book or _has_no_link(plan, revaluer)):
            if plan.refused:
                skipped[name] = next(iter(plan.refused.values()))
            continue
        if not plan.reaches_book:
            text = " ".join(f"{each[0].upper()}{each[1:]}" for each in plan.unmatched)
            problem = f"names nothing in the book, so it has no result. {text}".rstrip()
            findings.append(_finding("warning", "scenario_names_nothing", name, problem))
            continue
        found = revaluer.revalue(plan.move)
        pnl = found.pv + found.paid - revaluer.pv
        causes = pd.Series(found.causes, dtype="str").where(np.isnan(pnl))
        rows.append(book.assign(scenario=name, pnl=pnl, cause=causes))
        sums = np.where(books.count(~np.isnan(pnl)) > 0, books.sum(pnl), np.nan)
        described = books.keys.assign(scenario=name, description="; ".join(plan.words))
        totals.append(described.assign(pnl=sums, left_out=books.count(np.isnan(pnl))))
        findings += _findings(name, name in own, plan, found, revaluer)
    findings += [
        _finding("info", "scenario_left_out", name, f"is left out: {cause}.")
        for name, cause in skipped.items()
    ]
    if not rows:
        return Results(findings=findings)
    tables = {"scenario_pnl": pd.concat(rows), "scenario_totals": pd.concat(totals)}
    return Results(tables, findings)


def _has_no_link(plan: Plan, revaluer: Revaluer) -> bool:
    return 0 < len(plan.refused) == len(revaluer.names)


def _findings(
    name: str, is_own: bool, plan: Plan, found: Revalued, revaluer: Revaluer
) -> list[Finding]:
    doubt: Severity = "warning" if is_own else "info"
    findings = [
        _finding("warning", "scenario_names_nothing", name, f"runs, but {each}")
        for each in plan.unmatched
    ]
    findings += [_finding(doubt, "scenario_proxy", name, f"runs, but {t}.") for t in plan.doubts]
    if found.cut:
        text = (
            f"runs, but no positive hazard rate fits all the moved quotes of {some(found.cut)}. "
            "Their pools extend them from the last that fits."
        )
        findings.append(_finding("warning", "extrapolated", name, text))
    if len(lost := np.flatnonzero(np.isnan(found.pv) & revaluer.book["pv"].notna())):
        ids = revaluer.book["position_id"].iloc[lost]
        text = (
            f"leaves out {count(len(lost), 'position')} ({some(ids)}). The first: "
            f"{found.causes[lost[0]]}. scenario_pnl has each cause."
        )
        findings.append(_finding("warning", "not_revalued", name, text))
    return findings


def _finding(severity: Severity, code: str, name: str, text: str) -> Finding:
    return Finding(severity, code, name, f'The scenario "{name}" {text}')
