"""What must hold of a table's rows, declared once.

A run checks these with Great Expectations. `hazardline check` must start quickly, so it reads
the same declarations with `failing_rows`.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from ..models.arrays import Bools, Ints
from .findings import Severity
from .schema import Column, Kind, Table

_LARGEST = 1e300
_DENSE = 32


@dataclass(frozen=True)
class Rule:
    """An empty value passes every test but `present`."""

    code: str
    test: Literal["present", "between", "in_set", "unique", "above", "at_least", "desk"]
    field: str
    problem: str
    """The reason, in which {value} and the names of the row's columns are filled in."""
    low: float | None = None
    high: float | None = None
    choices: tuple[Any, ...] = ()
    derive: Callable[[pd.DataFrame], "pd.Series[Any]"] | None = None
    severity: Severity = "error"
    columns: tuple[str, ...] = ()
    """The key that is `unique`, or a column and the one that it is `above` or `at_least`."""
    statement: str = ""
    """What holds of a sound row, where that reads better than the `problem` denied."""
    expectation: Mapping[str, Any] | None = None
    """A `desk` rule as Great Expectations states it. Only that library can test it."""
    file: str = ""
    """Where a `desk` rule is written."""

    @property
    def description(self) -> str:
        """The rule as one sentence."""
        problem = re.sub(r"\{[^}]*\}", "…", self.problem).partition(". ")[0]
        return self.statement or f"Never: {problem}"

    def values(self, rows: pd.DataFrame) -> "pd.Series[Any]":
        """What the test is applied to. For an order of two columns, whether it is broken."""
        if self.test == "unique":
            return row_keys(rows, self.columns)
        if self.columns:
            upper, lower = (rows[name] for name in self.columns)
            return upper <= lower if self.test == "above" else upper < lower
        return self.derive(rows) if self.derive else rows[self.field]


Breach = Ints | str
"""The positions of the rows that break a rule, or what was seen of a table that breaks it whole."""
Validator = Callable[[str, pd.DataFrame, Sequence[Rule]], list[Breach]]
"""From a suite's name, rows and rules to the breach of each rule."""


def never(
    code: str,
    field: str,
    problem: str,
    fault: Callable[[pd.DataFrame], "pd.Series[Any]"],
    severity: Severity = "error",
) -> Rule:
    """A rule over several columns: `fault` is true for a row that breaks it."""
    return Rule(code, "in_set", field, problem, choices=(False,), derive=fault, severity=severity)


def failing_rows(_name: str, rows: pd.DataFrame, rules: Sequence[Rule]) -> list[Breach]:
    """A `Validator` of the built-in rules, in plain pandas."""

    def broken(rule: Rule) -> "pd.Series[bool]":
        values = rule.values(rows)
        if rule.test == "present":
            return values.isna()
        if rule.test == "unique":
            return pd.Series(shared_keys(values))
        if rule.columns:
            return values
        if rule.test == "in_set":
            return values.notna() & ~values.isin(rule.choices)
        low = -np.inf if rule.low is None else rule.low
        return values.notna() & ~values.between(low, np.inf if rule.high is None else rule.high)

    return [np.flatnonzero(broken(rule).to_numpy(dtype=bool, na_value=False)) for rule in rules]


def row_keys(rows: pd.DataFrame, columns: Sequence[str]) -> "pd.Series[int]":
    """One integer for each distinct combination of these columns."""
    keys, size = np.zeros(len(rows), dtype=np.int64), 1
    for name in columns:
        if name in rows:
            values = rows[name]
            is_coded = isinstance(values.dtype, pd.CategoricalDtype)
            codes, distinct = (
                (values.array.codes, values.array.categories) if is_coded else pd.factorize(values)
            )
            if size * (len(distinct) + 1) > 2**62:
                keys, seen = pd.factorize(keys)
                size = len(seen)
            if len(codes) and codes.min() < codes.max():
                size *= len(distinct) + 1
                keys *= len(distinct) + 1
                keys += codes
    return pd.Series(keys, index=rows.index, copy=False)


def shared_keys(keys: "pd.Series[Any]") -> Bools:
    """Which keys occur more than once. Where keys are dense, ticking them off beats hashing."""
    numbers = keys.to_numpy()
    if len(numbers) and np.ptp(numbers) < _DENSE * len(numbers):
        seen = np.zeros(np.ptp(numbers) + 1, dtype=bool)
        seen[numbers - numbers.min()] = True
        if np.count_nonzero(seen) == len(numbers):
            return np.zeros(len(numbers), dtype=bool)
    return keys.duplicated(keep=False).to_numpy()


def schema_rules(table: Table, rows: pd.DataFrame) -> list[Rule]:
    """Presence, ranges, choices and uniqueness, for the columns that these rows fill."""
    rules = [
        Rule("missing_value", "present", name, f"{name} is empty", statement=f"{name} is filled in")
        for name in (column.name for column in table.columns if column.required)
    ]
    for column in table.columns:
        if column.name in rows and rows[column.name].notna().any():
            rules += _value_rules(column)
    rules += [_any_of(group) for group in table.any_of]
    if table.key:
        key = [*table.key, *filter(None, [table.variant])]
        shown = ", ".join(name for name in key if name in rows and rows[name].notna().any())
        problem = f"another row has the same {shown} but other values. Keep one of them"
        rule = Rule("duplicate", "unique", key[0], problem, columns=tuple(key))
        rules.append(replace(rule, statement=f"No two rows have the same {shown}"))
    return rules


def _value_rules(column: Column) -> list[Rule]:
    name, low, high = column.name, column.low, column.high
    if column.choices:
        listed = ", ".join(column.choices)
        problem = f'"{{value}}" is not a known {name}. The choices are {listed}'
        rule = Rule("unknown_value", "in_set", name, problem, choices=column.choices)
        return [replace(rule, statement=f"{name} is one of {listed}")]
    if column.kind not in (Kind.NUMBER, Kind.INTEGER):
        return []
    bounds = column.bounds or "finite"
    problem = f"{name} is {{value:.10g}}, and must be {bounds}"
    low, high = -_LARGEST if low is None else low, _LARGEST if high is None else high
    return [
        Rule("out_of_range", "between", name, problem, low, high, statement=f"{name} is {bounds}")
    ]


def _any_of(group: tuple[str, ...]) -> Rule:
    return never(
        "missing_value",
        group[0],
        f"it needs {' or '.join(group)}",
        lambda rows: all_empty(rows, group),
    )


def all_empty(rows: pd.DataFrame, columns: Sequence[str]) -> "pd.Series[Any]":
    """Which rows fill none of these columns."""
    empty = np.ones(len(rows), dtype=bool)
    for name in columns:
        if name in rows:
            empty &= rows[name].isna().to_numpy()
    return pd.Series(empty, index=rows.index)
