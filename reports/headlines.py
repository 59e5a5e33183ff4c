"""A version's status and its few leading numbers, as the home page lists them."""

import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from ..data.outputs import OUTPUTS
from ..data.parquet import read_frame
from ..data.settings import Settings
from ..data.versions import Version
from ..portfolio.headlines import headline_numbers
from .published import Published

MEASURES = {"value": "Value", "pnl": "P&L", "cs01": "CS01", "value_at_risk": "1-day VaR"}
_FILE = "reports/data/headlines.json"
"""Quicker to read than a manifest, which lists every input."""


def write_headlines(run: Published) -> None:
    """Store the run's headlines beside its pages."""
    (run.folder / _FILE).write_text(json.dumps(run_headlines(run)), "utf-8")


def run_headlines(run: Published) -> dict[str, Any]:
    """Those of a run that is being published."""
    return _headlines(run.record, run.summary, run.folder)


def version_headlines(version: Version) -> dict[str, Any]:
    """A version of an earlier release has them worked out from its manifest and its tables."""
    with suppress(OSError, ValueError):
        return dict(json.loads((version.folder / _FILE).read_text("utf-8")))

    def table(name: str) -> pd.DataFrame:
        paths: list[Path] = version.paths_of(name)
        return read_frame(paths, OUTPUTS[name].columns)

    summary = version.manifest["summary"]
    if "pnl" not in summary:
        names = ("var_history", "pnl_explain", "portfolio_risk", "position_risk")
        tables = {name: table(name) for name in (*names, "reporting_totals")}
        settings = Settings.model_validate(version.manifest["settings"])
        summary = summary | headline_numbers(tables, settings)
    return _headlines(version.manifest, summary, version.folder)


def _headlines(
    manifest: Mapping[str, Any], summary: Mapping[str, Any], folder: Path
) -> dict[str, Any]:
    """`books` has a row for each currency, or one for the whole book in the reporting currency."""
    is_converted = bool(summary.get("total"))
    numbers = {**summary, "value": summary["total" if is_converted else "pv"]}
    currencies = sorted({currency for name in MEASURES for currency in numbers[name]})
    totals = _stored(folder, "reporting_totals", "measure", "left_out")
    left_out = [row["left_out"] for row in totals.to_pylist() if row["measure"] == "pv"]
    return {
        "status": summary["status"],
        "started_at": manifest["started_at"][:19].replace("T", " "),
        "label": manifest["settings"]["run"].get("label", ""),
        "errors": summary["findings"]["error"],
        "warnings": summary["findings"]["warning"],
        "left_out": max(left_out, default=summary["not_priced"]),
        "builds_on": _first(folder, "pnl_explain", "previous_run_id"),
        # A short history gives a lower confidence than the first that the settings ask for.
        "confidence_pct": _first(folder, "var_history", "confidence_pct"),
        "var_misses": ", ".join(summary.get("var_misses", ())),
        "books": [
            {"currency": f"All in {currency}" if is_converted else currency}
            | {name: numbers[name].get(currency) for name in MEASURES}
            for currency in currencies
        ],
    }


def _stored(folder: Path, table: str, *columns: str) -> pa.Table:
    path = folder / f"{table}.parquet"
    return pq.ParquetFile(path).read(columns) if path.exists() else pa.table({})


def _first(folder: Path, table: str, column: str) -> Any:
    """The first value in a column of an output table, or None."""
    rows = _stored(folder, table, column).drop_null()
    return rows[column][0].as_py() if len(rows) and rows.num_columns else None
