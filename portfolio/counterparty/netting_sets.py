"""`counterparty_risk` and `exposures` for each netting set of the book."""

from typing import Any

import numpy as np
import pandas as pd

from ...calibration.counterparty.firms import Firms, Refused
from ...calibration.market import Market
from ...calibration.parameter_rows import parameter_rows
from ...calibration.results import LeftOut, Results
from ...data.findings import Finding, place, some
from ..valued_book import ValuedBook
from .two_sided import Notes, value_set
from .wrong_way import value_cds_set

_KEY = ["netting_set", "counterparty", "currency"]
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
        found, profile, notes = _one_set(days[labels["currency"]], group)
        rows += [labels | each for each in found]
        exposures += [each.assign(**labels, model="huge") for each in profile]
        findings += notes
    if not rows:
        return Results(findings=findings)
    risk = pd.DataFrame(rows)
    risk["risky_pv"] = risk["riskless_pv"] + risk["adjustment"]
    tables = {"counterparty_risk": risk, "parameters": _parameters(market, days, risk)}
    if exposures:
        tables["exposures"] = pd.concat(exposures, ignore_index=True)
    return Results(tables, findings)


def _bilateral(valued: ValuedBook) -> tuple[pd.DataFrame, list[Finding]]:
    """The positions with a counterparty and a `promise`, and what is wrong with the rest."""
    rows = valued.rows
    is_bilateral = (rows["counterparty"].notna() | rows["netting_set"].notna()).to_numpy()
    if not is_bilateral.any():
        raise LeftOut("no position has a counterparty")
    promises, settled = np.full(len(rows), None), np.zeros(len(rows), bool)
    for part in valued.parts:
        settled[part.row] = part.is_settled
        if not part.is_settled and len(product := part.product.take(is_bilateral[part.row])):
            promises[product.row] = product.promises(valued.market)
    book = rows.assign(
        netting_set=rows["netting_set"].fillna(rows["position_id"]), promise=promises
    )
    book = book[is_bilateral]
    causes: dict[str, Any] = {
        "it names no counterparty": book["counterparty"].isna(),
        "it has no riskless value": book["pv"].isna(),
        "a default has settled it": settled[is_bilateral],
        "its product has no counterparty adjustment": book["promise"].isna(),
    }
    is_option = book["promise"].map(lambda each: bool(each and each.option))
    others = (book["promise"].notna() & ~is_option).groupby(book["netting_set"]).transform("any")
    causes["an option is adjusted only in a netting set of options"] = is_option & others
    book["cause"] = np.select(list(causes.values()), list(causes), "")
    findings = [
        _finding(
            "warning", "left_out_of_set", rows, f"leaves out {some(rows['position_id'])}: {cause!s}"
        )
        for (_, cause), rows in book[book["cause"] != ""].groupby(["netting_set", "cause"])
    ]
    held = book[book["cause"] == ""]
    findings += [
        _finding("warning", "partly_netted", rows, "nets only within one counterparty and currency")
        for _, rows in held.groupby("netting_set")
        if len(rows.drop_duplicates(_KEY)) > 1
    ]
    return held, findings


def _one_set(
    firms: Firms, held: pd.DataFrame
) -> tuple[list[dict[str, Any]], list[pd.DataFrame], list[Finding]]:
    settings, entity = firms.inputs.settings.counterparty, held["counterparty"].iloc[0]
    shared = {"riskless_pv": held["pv"].sum(), "own_rating": settings.own_rating or None}
    row = {"model": "huge", "is_primary": True, "adjustment": np.nan}
    notes: Notes = []
    try:
        other = firms.firm(entity, on_curve=settings.own_curves)
        shared |= {"rating": other.rating, "rating_source": other.source}
        if any(each.curve >= 0 for each in held["promise"][held["entity"] == entity]):
            raise Refused("own_name", f"{entity} is the reference name of its own CDS. Check both")
        if held["promise"].iloc[0].option:
            return [shared | _options(firms, held)], [], []
        columns, exposures = value_set(firms, held, other, notes)
    except Refused as refusal:
        code, cause = refusal.args
        refused = _finding("error", code, held, f"has no adjustment: {cause}")
        return [shared | row], [], [refused]
    annuity = columns.pop("annuity") or np.nan
    rows = [shared | row | columns]
    if other.doubt:
        notes.append(("no_migration", other.doubt))
    try:
        if second := value_cds_set(firms, held):
            second["spread_bp"] = -1e4 * second["adjustment"] / annuity
            rows.append(shared | second | {"model": "chen_filipovic", "is_primary": False})
    except ValueError:
        notes.append(("dependence_too_high", _TOO_HIGH))
    findings = [_finding("warning", code, held, f"is adjusted, but {text}") for code, text in notes]
    if other.source == "spread":
        text = f"takes {entity}, which has no rating, as {other.rating}, from its five-year spread"
        findings.append(_finding("info", "rating_implied", held, text))
    return rows, [exposures], findings


def _options(firms: Firms, held: pd.DataFrame) -> dict[str, Any]:
    """The rating model has no options, so Chen and Filipović's row is the set's primary one."""
    try:
        row = value_cds_set(firms, held)
    except ValueError:
        raise Refused("dependence_too_high", _TOO_HIGH) from None
    if row is None:
        cause = "an option needs CDS curves of its name and its counterparty, and no trigger_rating"
        raise Refused("no_option_model", cause)
    return row | {"model": "chen_filipovic", "is_primary": True}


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
        if (risk.loc[risk["currency"] == currency, "model"] == "chen_filipovic").any():
            values = {
                "common_factor_pct": (settings.common_factor_pct, "assumed"),
                "joint_default_pct": (settings.joint_default_pct, "assumed"),
                **{name: (x, "assumed") for name, x in market.settings.chen_filipovic},
            }
            rows.append(parameter_rows(subject, values).assign(model="chen_filipovic"))
    return pd.concat(rows, ignore_index=True)
