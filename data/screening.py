"""Apply rules to rows: keep the sound ones, and say why each other one is set aside."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..models.arrays import Bools
from .domain_rules import input_rules
from .errors import HazardlineError
from .findings import Finding, count, place
from .rules import Rule, Validator, row_keys, shared_keys
from .schema import Table

_SUBJECTS = ("position_id", "bond_id", "entity", "subject", "pool", "curve", "rating", "matrix")
MOST_LISTED = 100_000
"""Rows that one rule lists one by one. Beyond it they are counted, so that memory is bounded."""


def screen(
    table: Table, rows: pd.DataFrame, rules: Sequence[Rule], validate: Validator, suite: str
) -> tuple[Bools, list[Finding]]:
    """Which rows break a rule of severity `error`, and a finding for each row's first fault.

    Such a rule about the whole table stops the run.
    """
    failed = np.zeros(len(rows), dtype=bool)
    findings: list[Finding] = []
    is_tested = len(rows) or any(rule.expectation for rule in rules)
    for rule, broken in zip(rules, validate(suite, rows, rules) if is_tested else [], strict=False):
        if isinstance(broken, str):
            findings.append(_table_finding(table, rule, broken))
            continue
        fresh = broken[~failed[broken]]
        failed[fresh] |= rule.severity == "error"
        findings += [
            row_finding(table, row, rule)
            for row in rows.iloc[fresh[:MOST_LISTED]].to_dict("records")
        ]
        if len(fresh) > MOST_LISTED:
            message = f"{count(len(fresh) - MOST_LISTED, 'more row')} like: {findings[-1].message}"
            findings.append(Finding(rule.severity, "many_rows", table.name, message))
    return failed, findings


def _table_finding(table: Table, rule: Rule, seen: str) -> Finding:
    message = f'{table.name} breaks the rule "{rule.description.rstrip(".")}" of {rule.file}'
    message += f", with {seen}." if seen else "."
    if rule.severity == "error":
        raise HazardlineError(f"{message} The rule is critical, so nothing is published.")
    return Finding(rule.severity, rule.code, table.name, message)


def row_finding(table: Table, row: dict[Any, Any], rule: Rule) -> Finding:
    """A finding that names the row's place, or its subject where it came from no file."""
    values = {str(name): value for name, value in row.items()}
    given = {name: value for name, value in values.items() if not pd.isna(value)}
    subject = str(next((given[name] for name in _SUBJECTS if name in given), table.name))
    problem = rule.problem.format_map({**values, "value": values.get(rule.field)})
    file, line, when = given.get("file"), given.get("line"), given.get(table.dated_by or "")
    where = f"{place(file, line)} ({subject})" if file else f"{table.name} of {subject}"
    return Finding(
        rule.severity,
        rule.code,
        subject,
        f"{where}: {problem}.",
        str(file) if file else None,
        int(str(line)) if file else None,
        rule.field,
        when.date() if isinstance(when, pd.Timestamp) else None,
        str(given["model"]) if "model" in given else None,
        table.name if file else None,
    )


def screen_delivery(
    table: Table, rows: pd.DataFrame, validate: Validator, delivery: str = ""
) -> tuple[pd.DataFrame, list[Finding]]:
    """The rows of one delivery that may enter the lake. An exact repeat counts once."""
    findings = []
    shared = shared_keys(row_keys(rows, table.key))
    repeats = rows[shared].duplicated([name for name in table.names if name in rows])
    if repeats.any():
        first = rows[shared][repeats].iloc[0]
        file, line = str(first["file"]), int(str(first["line"]))
        message = f"{place(file, line)}: an exact repeat counts once ({repeats.sum():,} in all)."
        # Two equal trades may well be two trades that were given one id.
        if table.name == "positions":
            findings.append(Finding("warning", "repeated_rows", file, message, file, line))
        elif table.name not in ("entities", "pools"):
            findings.append(Finding("info", "repeated_rows", file, message, file, line))
        rows = rows.drop(repeats.index[repeats])
    if table.name == "ratings":
        rows = _last_action_of_each_day(table, rows, findings)
    suite = f"inputs.{table.name}/{delivery}"
    failed, faults = screen(table, rows, input_rules(table, rows), validate, suite)
    return (rows[~failed] if failed.any() else rows), [*findings, *faults]


def _last_action_of_each_day(
    table: Table, rows: pd.DataFrame, findings: list[Finding]
) -> pd.DataFrame:
    """A firm may be cut twice in a day. To set both aside would lose defaults from the history."""
    series = [name for name in table.series if name in rows]
    steps = rows.groupby(series, dropna=False, observed=True)["date"].diff().dt.days
    newest_first = (steps < 0).sum() > (steps > 0).sum()
    earlier = rows.duplicated(["date", *series], keep="first" if newest_first else "last")
    problem = "{rating} is followed by another rating on the same day, which is the one used"
    rule = Rule("same_day_ratings", "unique", "rating", problem, severity="warning")
    findings += [row_finding(table, row, rule) for row in rows[earlier].to_dict("records")]
    return rows[~earlier]
