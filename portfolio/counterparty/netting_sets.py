"""`counterparty_risk` and `exposures` for each netting set of the book."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...calibration.counterparty.firms import Firm, Firms, Refused, hazard_for_one_bp
from ...calibration.market import Market
from ...calibration.parameter_rows import parameter_rows
from ...calibration.results import LeftOut, Results
from ...data.errors import suggestion
from ...data.findings import Finding, place, some
from ...models.counterparty.exposure import Collateral
from ..valued_book import ValuedBook
from .simulation import Simulated, simulate_set
from .two_sided import Notes, can_solve, unbreached_trigger, value_set
from .wrong_way import value_cds_set

_KEY = ["netting_set", "counterparty", "currency"]
_SIMULATION = "simulation"
_OF_SIMULATION = ("simulated_cva", "cva_standard_error", "peak_pfe")
_AGREEMENT = 0.05
"""Beyond this share of the CVA, and four standard errors, the two methods disagree."""
_UNDERSTATED = 1.5
"""So many times the equation's CVA on a CDS is too much to pass without a warning."""
_TOO_HIGH = (
    "chen_filipovic cannot keep the curves: lower counterparty.common_factor_pct or "
    "joint_default_pct, or the settings under [chen_filipovic]"
)


def counterparty_risk(book: ValuedBook) -> Results:
    """A set that cannot be adjusted keeps its riskless value, with a finding."""
    market, (held, findings) = book.market, _bilateral(book)
    days = {str(each): Firms(market, str(each)) for each in held["currency"].unique()}
    rows, exposures = [], []
    for key, group in held.groupby(_KEY):
        labels = dict(zip(_KEY, map(str, key), strict=True))
        found, profile, notes = _one_set(book, days[labels["currency"]], group)
        rows += [labels | each for each in found]
        exposures += [each.assign(**labels) for each in profile]
        findings += notes
    if not rows:
        return Results(findings=findings)
    risk = pd.DataFrame(rows)
    risk["risky_pv"] = risk["riskless_pv"] + risk["adjustment"]
    risk["cva"], risk["dva"] = 0 - risk["counterparty_part"], risk["own_part"]
    tables = {"counterparty_risk": risk, "parameters": _parameters(market, days, risk)}
    if exposures:
        tables["exposures"] = pd.concat(exposures, ignore_index=True)
    return Results(tables, findings)


def _bilateral(valued: ValuedBook) -> tuple[pd.DataFrame, list[Finding]]:
    """The positions that count in a set, and what is wrong with the rest.

    Each has its `promise`, or None if its set has collateral or its product makes none.
    """
    rows, terms = valued.rows, valued.market.table("collateral")
    is_bilateral = (rows["counterparty"].notna() | rows["netting_set"].notna()).to_numpy()
    if not is_bilateral.any() and terms.empty:
        raise LeftOut("no position has a counterparty")
    sets = rows["netting_set"].fillna(rows["position_id"])
    is_open = is_bilateral & ~sets.isin(terms["netting_set"]).to_numpy()
    triggers = rows["trigger_rating"].copy()
    promises, settled = np.full(len(rows), None), np.zeros(len(rows), bool)
    for part in valued.parts:
        settled[part.row] = part.is_settled
        if "trigger_rating" in part.product.columns():
            triggers.iloc[part.row] = None  # It is the contract's own term, and ends no set.
        if not part.is_settled and len(product := part.product.take(is_open[part.row])):
            promises[product.row] = product.promises(valued.market)
    book = rows.assign(netting_set=sets, promise=promises, trigger_rating=triggers)[is_bilateral]
    causes: dict[str, Any] = {
        "it names no counterparty": book["counterparty"].isna(),
        "it has no riskless value": book["pv"].isna(),
        "a default has settled it": settled[is_bilateral],
        "its currency has no discount curve": ~book["currency"].isin(valued.currencies),
    }
    book["cause"] = np.select(list(causes.values()), list(causes), "")
    findings = [
        _finding(
            "warning", "left_out_of_set", rows, f"leaves out {some(rows['position_id'])}: {cause!s}"
        )
        for (_, cause), rows in book[book["cause"] != ""].groupby(["netting_set", "cause"])
    ]
    held = book[book["cause"] == ""]
    text = (
        "nets only within one counterparty and currency, and each part takes any collateral terms"
    )
    findings += [
        _finding("warning", "partly_netted", rows, text)
        for _, rows in held.groupby("netting_set")
        if len(rows.drop_duplicates(_KEY)) > 1
    ]
    known = sorted(book["netting_set"].unique())
    for _, unknown in terms[~terms["netting_set"].isin(known)].groupby("netting_set"):
        hint = suggestion(unknown["netting_set"].iloc[0], known) if known else ""
        text = "has collateral terms, but no position is in it, so they are not used"
        finding = _finding("warning", "unknown_netting_set", unknown, text)
        findings.append(replace(finding, message=f"{finding.message} {hint[:200]}".strip()))
    return held, findings


def _collateral(market: Market, name: str) -> Collateral:
    for row in market.table("collateral").query("netting_set == @name").to_dict("records"):
        amounts = row["threshold"], row["minimum_transfer"], row["independent_amount"]
        return Collateral(*amounts, round(row["margin_period_days"]) / 365)
    return Collateral()


def _one_set(
    book: ValuedBook, firms: Firms, held: pd.DataFrame
) -> tuple[list[dict[str, Any]], list[pd.DataFrame], list[Finding]]:
    """Every set is simulated. Where a paper's equation solves it, that gives its primary row."""
    settings, entity = firms.inputs.settings.counterparty, held["counterparty"].iloc[0]
    shared = {"riskless_pv": held["pv"].sum(), "own_rating": settings.own_rating or None}
    is_solved = can_solve(held)
    row: dict[str, Any] = {"model": "huge" if is_solved else _SIMULATION, "is_primary": True}
    row |= dict.fromkeys(("adjustment", "counterparty_part", "own_part"), np.nan)
    notes: Notes = []
    try:
        other = firms.firm(entity, on_curve=settings.own_curves)
        shared |= {"rating": other.rating, "rating_source": other.source}
        if ((held["entity"] == entity) & (held["curve"] >= 0)).any():
            raise Refused(
                "own_name", f"{entity} is the reference name of its own trade. Check both"
            )
        trigger = unbreached_trigger(firms, held, other)
        solved = value_set(firms, held, other, notes) if is_solved else None
        terms = _collateral(book.market, held["netting_set"].iloc[0])
        simulated = simulate_set(book, firms, held, other, terms)
    except Refused as refusal:
        code, cause = refusal.args
        refused = _finding("error", code, held, f"has no adjustment: {cause}")
        return [shared | row], [], [refused]
    check = {name: simulated.columns[name] for name in _OF_SIMULATION}
    profile, second = simulated.profile.assign(model=_SIMULATION), _second_row(firms, held, notes)
    is_of_options = bool(second) and all(each.option for each in held["promise"])
    if solved:
        rows = [shared | row | solved[0] | check]
        profile = _with_simulated(solved[1].assign(model=row["model"]), simulated)
        notes += [("no_migration", other.doubt)] * bool(other.doubt) + _disagreement(held, rows[0])
    elif second and is_of_options:
        wider = _widened_options(firms, held, other) - second["counterparty_part"]
        rows, second = [shared | second | check | {"is_primary": True, "cva_cs01": -wider}], None
    else:
        rows = [shared | row | simulated.columns]
        notes += _not_simulated(trigger, settings.settlement)
    rows += [shared | second] if second else []
    findings = [_finding("warning", code, held, f"is adjusted, but {text}") for code, text in notes]
    if len(lost := held["position_id"][simulated.left_out]):
        text = f"is simulated without {some(lost)}, which cannot be valued on every later market"
        findings.append(_finding("warning", "left_out_of_set", held, text))
    if is_of_options and not solved:
        text = (
            "has a CVA that counts the counterparty's default until the maturity of the CDS that "
            "an option delivers. Its simulated_cva and its exposures end at expiry, as if in cash"
        )
        findings.append(_finding("info", "settled_two_ways", held, text))
    if other.source == "spread":
        text = f"takes {entity}, which has no rating, as {other.rating}, from its five-year spread"
        findings.append(_finding("info", "rating_implied", held, text))
    return rows, [profile], findings


def _second_row(firms: Firms, held: pd.DataFrame, notes: Notes) -> dict[str, Any] | None:
    """Chen and Filipović's, for an open set of CDS alone or of options on them alone."""
    if len({bool(each and each.option) for each in held["promise"]}) > 1:
        return None
    try:
        row = value_cds_set(firms, held)
    except ValueError:
        notes.append(("dependence_too_high", _TOO_HIGH))
        return None
    return row and row | {"model": "chen_filipovic", "is_primary": False}


def _widened_options(firms: Firms, held: pd.DataFrame, other: Firm) -> float:
    """The counterparty's part once its spreads are 1 bp wider."""
    row = value_cds_set(firms, held, hazard_for_one_bp(other.party.recovery))
    assert row is not None
    return float(row["counterparty_part"])


def _with_simulated(solved: pd.DataFrame, simulated: Simulated) -> pd.DataFrame:
    rows = simulated.profile
    names = ("pfe", "simulated_exposure", "standard_error")
    return solved.assign(**{n: np.interp(solved["years"], rows["years"], rows[n]) for n in names})


def _disagreement(held: pd.DataFrame, row: dict[str, Any]) -> Notes:
    """On swaps the two methods solve one problem. On a CDS the equation lacks spread risk."""
    solved, simulated, error = -row["counterparty_part"], *(row[n] for n in _OF_SIMULATION[:2])
    if row["settlement"] != "riskless" or row["trigger_rating"]:
        return []
    noise, text = 4 * error + 1, f"its CVA of {solved:z,.0f} is {simulated:,.0f} ± {error:,.0f}"
    if not (held["curve"] >= 0).any():
        differs = abs(simulated - solved) > _AGREEMENT * solved + noise + abs(row["wrong_way_cost"])
        return [("simulation_differs", f"{text} by simulation")] * bool(differs)
    cause = "where spreads diffuse and do not only move with ratings. Prefer simulated_cva"
    understated = simulated > _UNDERSTATED * solved + noise
    return [("cva_understated", f"{text} by simulation, {cause}")] * bool(understated)


def _not_simulated(trigger: str | None, settlement: str) -> Notes:
    notes = []
    if trigger:
        text = (
            f"the simulation has no ratings, so it leaves out what its trigger at {trigger} saves"
        )
        notes.append(("trigger_not_simulated", text))
    if settlement != "riskless":
        text = f'the simulation settles at the riskless value, and not by the rule "{settlement}"'
        notes.append(("settlement_not_simulated", text))
    return notes


def _finding(severity: Any, code: str, held: pd.DataFrame, text: str) -> Finding:
    name, file, line = held[["netting_set", "file", "line"]].iloc[0]
    message = f"{place(file, line)}: netting set {name} {text}."
    return Finding(severity, code, name, message, file, int(line))


def _parameters(market: Market, days: dict[str, Firms], risk: pd.DataFrame) -> pd.DataFrame:
    settings, rows = market.settings.counterparty, []
    for currency, firms in days.items():
        rate, source = firms.short_rate
        subject = [f"{currency} netting sets"]
        values = {
            "rate_vol_bp": (1e4 * rate.vol, source),
            "rate_speed": (rate.speed, "assumed"),
            "simultaneous_pct": (settings.simultaneous_pct, "assumed"),
        }
        rows.append(parameter_rows(subject, values).assign(model="huge"))
        values = {
            "rate_vol_bp": values["rate_vol_bp"],
            "rate_speed": values["rate_speed"],
            "spread_correlation_pct": (settings.spread_correlation_pct, "assumed"),
        }
        rows.append(parameter_rows(subject, values).assign(model=_SIMULATION))
        if (risk.loc[risk["currency"] == currency, "model"] == "chen_filipovic").any():
            values = {
                "common_factor_pct": (settings.common_factor_pct, "assumed"),
                "joint_default_pct": (settings.joint_default_pct, "assumed"),
                **{name: (x, "assumed") for name, x in market.settings.chen_filipovic},
            }
            rows.append(parameter_rows(subject, values).assign(model="chen_filipovic"))
    return pd.concat(rows, ignore_index=True)
