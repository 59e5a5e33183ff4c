"""The built-in rules as expectations, and the frame that those are tested on."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..data.rules import Rule, shared_keys
from ..models.arrays import Ints

SEVERITIES = {"error": "critical", "warning": "warning", "info": "info"}
"""The severity of an expectation, by that of its findings."""


def built_in_suite(
    gx: Any, rows: pd.DataFrame, rules: Sequence[Rule]
) -> tuple[list[Any], pd.DataFrame]:
    """An expectation for each rule, and the columns that they name.

    A rule that no expectation of the library states gets a column of its own, which is true for
    the rows that break it.
    """
    columns: dict[str, Any] = {}
    expectations = []
    for rule in rules:
        names = [name for name in rule.columns or [rule.field] if name in rows]
        if rule.derive:
            name = f"{rule.field}_{rule.code}"
            while name in columns or name in rows:
                name += "_2"
            columns[name], names = rule.derive(rows), [name]
        else:
            columns |= {name: rows[name] for name in names}
        expectations.append(_expectation(gx.expectations, rule, names))
    frame = {name: values.reset_index(drop=True) for name, values in columns.items()}
    return expectations, pd.DataFrame(frame, copy=False)


def _expectation(kinds: Any, rule: Rule, columns: list[str]) -> Any:
    about = {"description": rule.description, "severity": SEVERITIES[rule.severity]}
    if rule.test in ("above", "at_least"):
        return kinds.ExpectColumnPairValuesAToBeGreaterThanB(
            column_A=columns[0],
            column_B=columns[1],
            or_equal=rule.test == "at_least",
            ignore_row_if="either_value_is_missing",
            **about,
        )
    if len(columns) > 1:
        return kinds.ExpectCompoundColumnsToBeUnique(
            column_list=columns, ignore_row_if="never", **about
        )
    about["column"] = columns[0]
    if rule.test == "unique":
        return kinds.ExpectColumnValuesToBeUnique(**about)
    if rule.test == "present":
        return kinds.ExpectColumnValuesToNotBeNull(**about)
    if rule.test == "in_set":
        return kinds.ExpectColumnValuesToBeInSet(value_set=list(rule.choices), **about)
    return kinds.ExpectColumnValuesToBeBetween(min_value=rule.low, max_value=rule.high, **about)


def deciding_rows(rows: pd.DataFrame, rule: Rule) -> Ints:
    """Rows among which one breaks the rule if any row does, such as a column's extremes."""
    values = rule.values(rows)
    if rule.test == "present" or values.dtype == bool:
        marks = (values.isna() if rule.test == "present" else values).to_numpy()
        return np.array([marks.argmin(), marks.argmax()])
    if rule.test == "between":
        return np.array([values.argmin(), values.argmax()])
    if rule.test == "unique":
        return np.flatnonzero(shared_keys(values))
    return np.flatnonzero(~values.duplicated())
