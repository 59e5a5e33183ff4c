"""`scenario_pnl` and `scenario_totals`."""

from functools import partial

import numpy as np
import pandas as pd

from ..calibration.index_quotes import indices_without_members
from ..calibration.market import Market
from ..calibration.results import LeftOut, Results
from ..calibration.shocks.reach import Reach
from ..calibration.shocks.scenarios import Plan, Planner, default_events
from ..calibration.shocks.shock import Shock
from ..calibration.shocks.shocked_pools import shifted_correlations
from ..calibration.steps import one_batch
from ..data.findings import Finding, Severity, count, some
from ..data.settings.scenarios import STANDARD
from ..models.pools.base_correlation import HIGHEST_CORRELATION
from .totals import BookTotals, reporting_totals
from .valued_book import Revalued, ValuedBook


def reach_of(book: ValuedBook) -> Reach:
    """What a scenario can move of this book."""
    return Reach(
        book.curves,
        book.currencies,
        {bond for part in book.parts for bond in part.bonds},
        {part.pool for part in book.parts} - {""},
        {part.pool for part in book.parts if part.factors.correlated},
        {each for part in book.parts if part.product.is_option for each in part.underlyings} - {""},
        partial(default_losses, book),
    )


def default_losses(book: ValuedBook, recovery_pct: float | None) -> "pd.Series[float]":
    """By name, in the currency of the most notional: what its single-name positions lose.

    A book of pools alone has none, and then a name's loss is its weight in them.
    """
    market, entities = book.market, book.market.names.rows["entity"]
    events = default_events(market, entities[book.curves].unique().tolist(), recovery_pct)
    parts = [part for part in book.parts if (part.factors.curves >= 0).any()]
    if parts:
        rows = book.rows.assign(
            after=book.revalue(market.shocked(Shock(defaults=events)), parts).pv
        )
        rows = rows.iloc[np.concatenate([part.row[part.factors.curves >= 0] for part in parts])]
        rows = rows[rows["currency"] == rows.groupby("currency")["notional"].sum().idxmax()]
        losses: pd.Series[float] = (rows["pv"] - rows["after"]).groupby(rows["entity"]).sum()
        if losses.max() > 0:
            return losses
    shares = [
        pd.Series(part.factors.weights, entities.iloc[part.factors.members])
        * book.rows["notional"].iloc[part.row].sum()
        for part in book.parts
    ]
    weights: pd.Series[float] = pd.concat(shares).groupby(level=0).sum()
    return weights.drop(indices_without_members(market), errors="ignore")


def run_scenarios(book: ValuedBook, batch: int = 0, batches: int = 1) -> Results:
    """The standard scenarios that bear on the book and each of the user's, or a batch of them."""
    market, settings = book.market, book.market.settings.scenarios
    own = {scenario.name: scenario for scenario in settings.custom}
    scenarios = {each.name: each for each in STANDARD if settings.standard} | own
    if not scenarios:
        raise LeftOut("the settings have no scenario")
    book.require_values()
    planner, held = (
        Planner(market, market.names, reach_of(book)),
        book.rows[["position_id", "book", "currency"]],
    )
    books, parts = BookTotals(held), []
    for name, scenario in one_batch(list(scenarios.items()), batch, batches):
        plan = planner.plan(scenario)
        has_no_link = 0 < len(plan.refused) == book.curves.sum()
        if name not in own and (not plan.reaches_book or has_no_link):
            causes = [f"is left out: {cause}." for cause in plan.refused.values()][:1]
            parts.append(
                Results(findings=[_finding("info", "scenario_left_out", name, c) for c in causes])
            )
        elif not plan.reaches_book:
            text = " ".join(f"{each[0].upper()}{each[1:]}" for each in plan.unmatched)
            problem = f"names nothing in the book, so it has no result. {text}".rstrip()
            parts.append(
                Results(findings=[_finding("warning", "scenario_names_nothing", name, problem)])
            )
        else:
            found = book.revalue(shocked := market.shocked(plan.shock))
            pnl = found.pv - book.base.pv
            rows = held.assign(
                scenario=name,
                pnl=pnl,
                cause=pd.Series(found.causes, dtype="str").where(np.isnan(pnl)),
            )
            converted = found.pv * shocked.exchange_rates(held["currency"]) - book.base.pv * book.fx
            totals = books.of(pnl).rename(columns={"value": "pnl"})
            tables = {
                "scenario_pnl": rows.assign(pnl_reporting=converted),
                "scenario_totals": totals.assign(scenario=name, description="; ".join(plan.words)),
                **reporting_totals(market, held, {("scenario", name): converted}),
            }
            findings = _findings(name, name in own, plan, found, book, shocked)
            parts.append(Results(tables, findings))
    return Results.joined(parts)


def _findings(
    name: str, is_own: bool, plan: Plan, found: Revalued, book: ValuedBook, shocked: Market
) -> list[Finding]:
    doubt: Severity = "warning" if is_own else "info"
    findings = [
        _finding("warning", "scenario_names_nothing", name, f"runs, but {each}")
        for each in plan.unmatched
    ]
    findings += [_finding(doubt, "scenario_proxy", name, f"runs, but {t}.") for t in plan.doubts]
    pools = shocked.shocked_pools
    if cut := sorted({curve for pool in pools.values() for curve in pool.extended}):
        text = (
            "runs, but no positive hazard rate fits all the moved quotes of "
            f"{some(shocked.names.rows['entity'].iloc[cut])}. Their pools extend them from the "
            "last that fits."
        )
        findings.append(_finding("warning", "extrapolated", name, text))
    own = shifted_correlations(book.rows["correlation_pct"].to_numpy(), plan.shock.correlation)[1]
    if held := [
        *(key for key, pool in pools.items() if pool.at_limit),
        *book.rows["position_id"][own],
    ]:
        text = (
            f"runs, but a correlation of {some(held)} would leave the range from 0 to "
            f"{HIGHEST_CORRELATION:.1%}, and is held at that limit."
        )
        findings.append(_finding(doubt, "correlation_at_limit", name, text))
    if len(lost := np.flatnonzero(np.isnan(found.pv) & book.rows["pv"].notna())):
        ids = book.rows["position_id"].iloc[lost]
        text = (
            f"leaves out {count(len(lost), 'position')} ({some(ids)}). "
            f"The first: {found.causes[lost[0]]}. scenario_pnl has each cause."
        )
        findings.append(_finding("warning", "not_revalued", name, text))
    return findings


def _finding(severity: Severity, code: str, name: str, text: str) -> Finding:
    return Finding(severity, code, name, f'The scenario "{name}" {text}')
