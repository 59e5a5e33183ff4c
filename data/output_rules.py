"""Rules for results, checked before anything is published."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from ..models.arrays import Bools
from .findings import Finding
from .rules import Rule, Validator, never, row_keys, schema_rules
from .schema import Table
from .screening import screen
from .settings import Settings

REPRICING_TOLERANCE_BP = 1e-6
_ROUNDING = 1e-9


def output_rules(table: Table, rows: pd.DataFrame, settings: Settings) -> list[Rule]:
    """The schema's rules, and what no sound model gives."""
    rules = schema_rules(table, rows)
    if table.name == "spreads":
        allowed = ["isda"] if settings.cds.negative_hazard == "allow" else []
        rules.append(
            never(
                "survival_rises",
                "survival",
                "survival rises to {value:.6g} at {tenor}",
                lambda rows: _rises(table, rows) & ~rows["model"].isin(allowed),
            )
        )
    if table.name == "fits":
        rules.append(
            never(
                "not_repriced",
                "error_bp",
                "{instrument} is missed by {value:.3g} bp, under a model that must reprice it",
                lambda rows: (
                    rows["model"].isin(["isda", "discount"])
                    & (rows["error_bp"].abs() > REPRICING_TOLERANCE_BP)
                ),
            )
        )
    if table.name == "valuations":
        rules.append(
            never(
                "two_primaries",
                "is_primary",
                "it has more than one primary value",
                lambda rows: rows.groupby("position_id")["is_primary"].transform("sum") > 1,
            )
        )
    return rules


def withhold_failing(
    table: Table,
    rows: pd.DataFrame,
    settings: Settings,
    validate: Validator,
    desk_rules: Sequence[Rule] = (),
) -> tuple[Bools, list[Finding]]:
    """Which rows are withheld, and why. A curve with one impossible point is withheld whole."""
    rules = output_rules(table, rows, settings) if len(rows) else []
    failed, faults = screen(table, rows, rules, validate, f"outputs.{table.name}")
    objections: list[Finding] = []
    if desk_rules:
        rejected, objections = screen(
            table, rows[~failed], desk_rules, validate, f"desk.{table.name}"
        )
        failed[~failed] = rejected
    doubts = [each for each in objections if each.severity != "error"]
    faults += [each for each in objections if each.severity == "error"]
    if table.series and failed.any():
        series = row_keys(rows, table.series)
        failed = series.isin(series[failed]).to_numpy()
    firsts = {(fault.subject, fault.model): fault for fault in reversed(faults)}
    withheld = [
        replace(fault, code="result_withheld", message=f"{fault.message} The result is withheld.")
        for fault in reversed(firsts.values())
    ]
    return failed, [*withheld, *doubts]


def _rises(table: Table, rows: pd.DataFrame) -> "pd.Series[Any]":
    curves = rows.sort_values("years", kind="stable").groupby(list(table.series), dropna=False)
    return curves["survival"].diff().reindex(rows.index) > _ROUNDING
