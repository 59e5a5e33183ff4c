"""Check the results, withhold what fails, and decide whether the run may be published."""

from collections import Counter
from dataclasses import replace
from typing import Any

import pandas as pd

from ..data.errors import HazardlineError
from ..data.findings import Finding
from ..data.outputs import OUTPUTS
from ..data.outputs.core import RUN_COLUMNS
from ..data.parquet import write_frame
from ..data.rules import row_keys
from ..data.schema import Table
from ..data.screening import screen
from ..expectations.output_rules import output_rules
from ..expectations.suites import validate
from .draft import Draft
from .market import Market
from .valuation import mark_primary, not_priced

_SEVERITIES = ["error", "warning", "info"]


def check_outputs(draft: Draft) -> dict[str, Any]:
    """Write the tables that are to be published, and return the run's summary."""
    market, tables = Market.of(draft), {}
    withheld: list[Finding] = []
    unvalued: set[str] = set()
    for name, table in OUTPUTS.items():
        if name not in ("runs", "findings"):
            rows = draft.rows(name)
            if name == "valuations":
                given = rows
                rows = mark_primary(rows[~_on_withheld_curves(market, rows, withheld)])
            elif unvalued and "position_id" in table.names:
                rows = rows[~rows["position_id"].isin(unvalued)]
            tables[name], faults = _passing(draft, table, rows)
            if name == "valuations" and len(tables[name]) < len(given):
                unvalued = _lost_primaries(given, tables[name])
            withheld += faults
    draft.note("9-outputs", "check", withheld)
    unpriced, failed_positions = not_priced(market, tables["valuations"])
    draft.note("9-unpriced", "price", unpriced)
    findings = draft.rows("findings")
    order = findings["severity"].map(_SEVERITIES.index).sort_values(kind="stable").index
    tables["findings"] = findings.loc[order]

    summary = _summary(draft, tables, len(unpriced))
    _require_enough_results(draft, summary, failed_positions, tables["findings"])
    for name, rows in tables.items():
        if len(rows):
            write_output(draft, name, rows)
    return summary


def write_output(draft: Draft, name: str, rows: pd.DataFrame) -> None:
    """One table of the version, with its run_id and as_of."""
    stamped = rows.assign(run_id=draft.run_id, as_of=pd.Timestamp(draft.as_of))
    write_frame(draft.output / f"{name}.parquet", stamped, (*RUN_COLUMNS, *OUTPUTS[name].columns))


def _passing(draft: Draft, table: Table, rows: pd.DataFrame) -> tuple[pd.DataFrame, list[Finding]]:
    """A curve with one impossible point is withheld whole."""
    rules = output_rules(table, rows, draft.settings)
    failed, faults = screen(table, rows, rules, validate, f"outputs.{table.name}")
    if table.series and failed.any():
        series = row_keys(rows, table.series)
        failed = series.isin(series[failed]).to_numpy()
    limit = draft.settings.run.max_failed_pct
    if 100 * failed.sum() > limit * len(rows):
        raise HazardlineError(
            f"{failed.sum():,} of {len(rows):,} rows of {table.name} failed their checks, more "
            f"than run.max_failed_pct ({limit:g}%) allows, so nothing is published. The first: "
            f"{faults[0].message}"
        )
    firsts = {(fault.subject, fault.model): fault for fault in reversed(faults)}
    return rows[~failed], [
        replace(fault, code="result_withheld", message=f"{fault.message} The result is withheld.")
        for fault in reversed(firsts.values())
    ]


def _on_withheld_curves(
    market: Market, valuations: pd.DataFrame, withheld: list[Finding]
) -> "pd.Series[bool]":
    """A value is no better than the curve that it was taken from."""
    book, bonds = market.table("positions").set_index("position_id"), market.table("bonds")
    entity = book["entity"].fillna(book["bond_id"].map(bonds.set_index("bond_id")["entity"]))
    pairs = pd.MultiIndex.from_arrays([valuations["position_id"].map(entity), valuations["model"]])
    return pd.Series(pairs.isin([(f.subject, f.model) for f in withheld]), valuations.index)


def _lost_primaries(given: pd.DataFrame, kept: pd.DataFrame) -> set[str]:
    """Nor is a position's risk any better than the value that it was taken from."""
    primary = (each.query("is_primary") for each in (mark_primary(given), kept))
    before, after = (set(zip(each["position_id"], each["model"], strict=True)) for each in primary)
    return {position for position, _ in before - after}


def _summary(draft: Draft, tables: dict[str, pd.DataFrame], unpriced: int) -> dict[str, Any]:
    models = {name: {"fitted": 0, "failed": 0} for name in draft.models}
    for name, fitted, failed in draft.stashed("tallies/*"):
        models[name]["fitted"] += fitted
        models[name]["failed"] += failed
    findings, values = tables["findings"], tables["valuations"].query("is_primary")
    left_out = findings[findings["code"] == "model_left_out"]
    severities = Counter(findings["severity"])
    errors = findings[findings["severity"] == "error"].drop_duplicates("code")
    return {
        "status": "partial" if severities["error"] else "complete",
        "inputs": draft.stashed("counts")[0],
        "models": {name: tally for name, tally in models.items() if any(tally.values())},
        "left_out": {
            name: message.partition(": ")[2].rstrip(".")
            for name, message in zip(left_out["subject"], left_out["message"], strict=True)
        },
        "reused": _reused(draft),
        "valued": len(values),
        "not_priced": unpriced,
        "pv": values.groupby("currency")["pv"].sum().to_dict(),
        "findings": {severity: severities[severity] for severity in _SEVERITIES},
        "first_errors": errors["message"].head(5).to_list(),
    }


def _reused(draft: Draft) -> list[str]:
    """The models of which no batch had to be calibrated again."""
    reused = set(draft.stashed("reused/*"))
    batches = [path.stem for path in sorted(draft.folder.glob("tallies/*.pickle"))]
    afresh = {batch.partition(".")[0] for batch in batches if batch not in reused}
    ran = {batch.partition(".")[0] for batch in batches}
    return [name for name in draft.models if name in ran - afresh]


def _require_enough_results(
    draft: Draft, summary: dict[str, Any], failed_positions: int, findings: pd.DataFrame
) -> None:
    """Where the standard model ran, other models can neither hide its failure nor cause one."""
    tallies, limit = summary["models"], draft.settings.run.max_failed_pct
    judged = ["isda"] if "isda" in tallies else list(tallies)
    failed, fitted = (sum(tallies[name][key] for name in judged) for key in ("failed", "fitted"))
    errors = findings[findings["severity"] == "error"]
    errors = errors[errors["model"].isin(judged) | (errors["code"] == "not_priced")]
    for bad, good, what in (
        (failed, fitted, "CDS curves" if "isda" in tallies else "fits"),
        (failed + failed_positions, fitted + summary["valued"], "fits and positions"),
    ):
        if 100 * bad > limit * (bad + good):
            raise HazardlineError(
                f"{bad:,} of {bad + good:,} {what} failed, more than run.max_failed_pct "
                f"({limit:g}%) allows, so nothing is published. The first: "
                f"{errors['message'].iloc[0]}"
            )
