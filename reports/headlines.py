"""A version's status and its few leading numbers, as the home page lists them."""

import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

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
    return _headlines(run.record, run.summary, run.table("reporting_totals", measure="pv"))


def version_headlines(version: Version) -> dict[str, Any]:
    """A version of an earlier release has them worked out from its manifest and its tables."""
    with suppress(OSError, ValueError):
        return dict(json.loads((version.folder / _FILE).read_text("utf-8")))

    def table(name: str) -> pd.DataFrame:
        paths: list[Path] = version.paths_of(name)
        return read_frame(paths, OUTPUTS[name].columns)

    summary, totals = version.manifest["summary"], table("reporting_totals")
    if "pnl" not in summary:
        tables = {
            name: table(name)
            for name in ("var_history", "pnl_explain", "portfolio_risk", "position_risk")
        }
        settings = Settings.model_validate(version.manifest["settings"])
        summary = summary | headline_numbers(tables | {"reporting_totals": totals}, settings)
    return _headlines(version.manifest, summary, totals[totals["measure"] == "pv"])


def _headlines(
    manifest: Mapping[str, Any], summary: Mapping[str, Any], totals: pd.DataFrame
) -> dict[str, Any]:
    """`books` has a row for each currency, or one for the whole book in the reporting currency."""
    settings, earlier = manifest["settings"], manifest["earlier"]
    is_converted = bool(summary.get("total"))
    numbers = {**summary, "value": summary["total" if is_converted else "pv"]}
    currencies = sorted({currency for name in MEASURES for currency in numbers[name]})
    left_out = totals["left_out"].max() if len(totals) else summary["not_priced"]
    return {
        "status": summary["status"],
        "started_at": manifest["started_at"][:19].replace("T", " "),
        "label": settings["run"].get("label", ""),
        "errors": summary["findings"]["error"],
        "warnings": summary["findings"]["warning"],
        "left_out": int(left_out),
        "builds_on": earlier[-1] if earlier else None,
        "confidence_pct": next(iter(settings["scenarios"]["var_confidence_pct"]), None),
        "var_misses": ", ".join(summary.get("var_misses", ())),
        "books": [
            {"currency": f"All in {currency}" if is_converted else currency}
            | {name: numbers[name].get(currency) for name in MEASURES}
            for currency in currencies
        ],
    }
