"""Check the results, withhold what fails, and decide whether the run may be published."""

from collections import Counter
from pathlib import Path
from typing import Any

import pandas as pd

from ..calibration.results import Results
from ..data.errors import HazardlineError
from ..data.findings import most_pressing
from ..data.output_rules import withhold_failing
from ..data.outputs import OUTPUTS
from ..data.outputs.core import RUN_COLUMNS
from ..data.parquet import read_frame, write_frame
from ..data.rules import Validator
from ..portfolio.headlines import headline_numbers, limit_summary, new_defaults
from ..portfolio.relevance import notional_touched
from ..portfolio.valuation import not_priced
from ..portfolio.valued_book import market_of
from .draft import Draft

_SEVERITIES = ["error", "warning", "info"]


def batch_numbers(key: str) -> tuple[int, int]:
    """A batch's number from 0, and how many there are, from a key such as 2/4."""
    number, count = key.split("/")
    return int(number) - 1, int(count)


def check_tables(folder: Path, key: str, validate: Validator) -> None:
    """Check a batch of the output tables, and write what passes. They are dealt out by size."""
    draft, (number, count) = Draft.open(folder), batch_numbers(key)
    names = [name for name in OUTPUTS if name not in ("runs", "findings")]
    names.sort(key=lambda name: -sum(path.stat().st_size for path in draft.parts(name)))
    for name in names[number::count]:
        rows = draft.rows(name)
        # The values were checked before the measures could add them up.
        if name != "valuations":
            rows = passing_rows(draft, name, rows, validate)
        if len(rows):
            write_output(draft, name, rows)


class _Checked(dict[str, pd.DataFrame]):
    """The tables that have passed, each read when it is first asked for."""

    def __init__(self, draft: Draft) -> None:
        self.folder = draft.output

    def __missing__(self, name: str) -> pd.DataFrame:
        paths = list(self.folder.glob(f"{name}.parquet"))
        return self.setdefault(name, read_frame(paths, OUTPUTS[name].columns))


def sum_up(folder: Path) -> dict[str, Any]:
    """Write the findings, and return the run's summary."""
    draft = Draft.open(folder)
    tables = _Checked(draft)
    valued = tables["valuations"].query("is_primary")["position_id"]
    unpriced, failed_positions = not_priced(market_of(draft.inputs), valued, draft.rows("findings"))
    draft.add("9-unpriced", Results(findings=unpriced).as_tables("price"))
    findings = draft.rows("findings")
    findings["notional"] = notional_touched(market_of(draft.inputs), findings)
    order = findings["severity"].map(_SEVERITIES.index).sort_values(kind="stable").index
    tables["findings"] = findings.loc[order]

    summary = _summary(draft, tables, len(unpriced))
    _require_enough_results(draft, summary, failed_positions, tables["findings"])
    if len(findings):
        write_output(draft, "findings", tables["findings"])
    return summary


def write_output(draft: Draft, name: str, rows: pd.DataFrame) -> None:
    """One table of the version, with its run_id and as_of."""
    stamped = rows.assign(run_id=draft.run_id, as_of=pd.Timestamp(draft.as_of))
    about = {"table": name, "run_id": draft.run_id, "as_of": str(draft.as_of)}
    columns = (*RUN_COLUMNS, *OUTPUTS[name].columns)
    write_frame(draft.output / f"{name}.parquet", stamped, columns, about)


def passing_rows(draft: Draft, name: str, rows: pd.DataFrame, validate: Validator) -> pd.DataFrame:
    """The rows of an output table that pass its rules. The draft gains a finding for the others."""
    own_rules = draft.desk_rules.get(name, ())
    if rows.empty and not own_rules:
        return rows
    failed, faults = withhold_failing(OUTPUTS[name], rows, draft.settings, validate, own_rules)
    limit = draft.settings.run.max_failed_pct
    if 100 * failed.sum() > limit * len(rows):
        raise HazardlineError(
            f"{failed.sum():,} of {len(rows):,} rows of {name} failed their checks, more than "
            f"run.max_failed_pct ({limit:g}%) allows, so nothing is published. The first: "
            f"{faults[0].message}"
        )
    draft.add(f"9-{name}", Results(findings=faults).as_tables("check"))
    return rows[~failed]


def _summary(draft: Draft, tables: dict[str, pd.DataFrame], unpriced: int) -> dict[str, Any]:
    fitted = Counter(tables["fitted_subjects"]["model"])
    models = {name: {"fitted": fitted[name], "failed": 0} for name in draft.models}
    for batch, failed in draft.records("failures/*").items():
        models[batch.partition(".")[0]]["failed"] += failed
    findings, values = tables["findings"], tables["valuations"].query("is_primary")
    left_out = findings[findings["code"] == "model_left_out"]
    severities = Counter(findings["severity"])
    errors = findings[findings["severity"] == "error"].drop_duplicates("code")
    return {
        "status": "partial" if severities["error"] else "complete",
        "inputs": draft.snapshot.counts(),
        "models": {name: tally for name, tally in models.items() if any(tally.values())},
        "left_out": {
            name: message.partition(": ")[2].rstrip(".")
            for name, message in zip(left_out["subject"], left_out["message"], strict=True)
        },
        "reused": _reused(draft),
        "valued": len(values),
        "not_priced": unpriced,
        "pv": values.groupby("currency")["pv"].sum().to_dict(),
        "on_proxies": int((values["curve_source"] == "proxy").sum()),
        "findings": {severity: severities[severity] for severity in _SEVERITIES},
        "first_errors": errors["message"].head(5).to_list(),
        "first_findings": most_pressing(findings)["message"].head(5).to_list(),
        **headline_numbers(tables, draft.settings),
        **limit_summary(tables["limit_usage"]),
        "defaults": new_defaults(draft.inputs),
    }


def _reused(draft: Draft) -> list[str]:
    """The models of which no batch had to be calibrated again."""
    records = {name: draft.records(f"records/{name}.*").values() for name in draft.models}
    return [name for name, each in records.items() if each and all(one["reused"] for one in each)]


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
