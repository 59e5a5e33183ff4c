"""Rules as Great Expectations suites, run on pandas frames."""

import functools
import logging
import os
import threading
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..data.rules import Rule, shared_keys
from ..models.arrays import Ints

# Great Expectations keeps one context for the whole process.
_IN_USE = threading.Lock()
_LARGE = 20_000


@functools.cache
def _library() -> tuple[Any, Any]:
    """Great Expectations and a batch definition. The import takes seconds, so it is done late."""
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        import great_expectations as gx

        for name in [*logging.root.manager.loggerDict]:
            if name.startswith("great_expectations"):
                logging.getLogger(name).setLevel(logging.ERROR)
        context: Any = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = {"globally": False}
    asset = context.data_sources.add_pandas("hazardline").add_dataframe_asset("rows")
    return gx, asset.add_batch_definition_whole_dataframe("whole")


def warm_up() -> None:
    """Import the library now, while something else is being waited for."""
    with _IN_USE:
        _library()


def validate(name: str, rows: pd.DataFrame, rules: Sequence[Rule]) -> list[Ints]:
    """The positions of the rows that break each rule.

    The suite first gives its verdicts, for a large table on the few rows that decide each rule,
    such as a column's extremes. Only a rule that fails is then asked for its rows.
    """
    values = [rule.values(rows).reset_index(drop=True) for rule in rules]
    # An expectation costs some milliseconds, and one about values cannot fail where none is.
    live = [n for n, rule in enumerate(rules) if rule.test == "present" or values[n].notna().any()]
    broken = [np.empty(0, dtype=np.intp)] * len(rules)
    found = _broken(name, [values[n] for n in live], [rules[n] for n in live]) if live else []
    for number, positions in zip(live, found, strict=True):
        broken[number] = positions
    return broken


def _broken(name: str, columns: list["pd.Series[Any]"], rules: list[Rule]) -> list[Ints]:
    judged = columns
    if len(columns[0]) > _LARGE:
        deciding = np.unique(np.concatenate([*map(_deciding_rows, columns, rules)]))
        judged = [column.take(deciding).reset_index(drop=True) for column in columns]
    broken = [np.empty(0, dtype=np.intp)] * len(rules)
    for number, verdict in enumerate(_run_suite(name, judged, rules, "BOOLEAN_ONLY")):
        if not verdict.success:
            (detail,) = _run_suite(name, [columns[number]], [rules[number]], "COMPLETE")
            if "unexpected_index_list" not in detail.result:
                raise RuntimeError(
                    f"{name} could not test {rules[number]}: {detail.exception_info}"
                )
            broken[number] = np.array(detail.result["unexpected_index_list"], dtype=np.intp)
    return broken


def _deciding_rows(values: "pd.Series[Any]", rule: Rule) -> Ints:
    """Rows among which one breaks the rule if any row does."""
    if rule.test == "present" or values.dtype == bool:
        marks = (values.isna() if rule.test == "present" else values).to_numpy()
        return np.array([marks.argmin(), marks.argmax()])
    if rule.test == "between":
        return np.array([values.argmin(), values.argmax()])
    if rule.test == "unique":
        return np.flatnonzero(shared_keys(values))
    return np.flatnonzero(~values.duplicated())


def _run_suite(
    name: str, columns: Sequence["pd.Series[Any]"], rules: Sequence[Rule], detail: str
) -> list[Any]:
    labels = [f"{number}:{rule.code}:{rule.field}" for number, rule in enumerate(rules)]
    tested = pd.DataFrame(dict(zip(labels, columns, strict=True)), copy=False)
    with _IN_USE:
        gx, definition = _library()
        expectations = [_expectation(gx, *pair) for pair in zip(labels, rules, strict=True)]
        outcome = definition.get_batch({"dataframe": tested}).validate(
            gx.ExpectationSuite(name=name, expectations=expectations),
            result_format={"result_format": detail, "return_unexpected_index_query": False},
        )
    results = {each.expectation_config.kwargs["column"]: each for each in outcome.results}
    return [results[label] for label in labels]


def _expectation(gx: Any, column: str, rule: Rule) -> Any:
    kinds = gx.expectations
    if rule.test == "present":
        return kinds.ExpectColumnValuesToNotBeNull(column=column)
    if rule.test == "unique":
        return kinds.ExpectColumnValuesToBeUnique(column=column)
    if rule.test == "in_set":
        return kinds.ExpectColumnValuesToBeInSet(column=column, value_set=list(rule.choices))
    return kinds.ExpectColumnValuesToBeBetween(
        column=column, min_value=rule.low, max_value=rule.high
    )
