"""Run a table's rules through a checkpoint, and keep the result."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..data.errors import HazardlineError
from ..data.rules import Breach, Rule, failing_rows
from ..data.workspace import replacing
from .context import Library, great_expectations
from .suites import built_in_suite, deciding_rows

_LARGE = 20_000
_NO_ROWS = np.empty(0, dtype=np.intp)
_EVERY_ROW = {"result_format": "COMPLETE", "return_unexpected_index_query": False}
_AS_LONG_AS_THE_TABLE = ("unexpected_list", "unexpected_index_list")


@dataclass(frozen=True)
class Checkpoints:
    """A `Validator`. It writes each result into `folder`, as the JSON of Great Expectations."""

    folder: Path | None = None

    def __call__(self, name: str, rows: pd.DataFrame, rules: Sequence[Rule]) -> list[Breach]:
        """`name` is the suite's, and after a slash that of the batch where a suite has several."""
        live = [number for number, rule in enumerate(rules) if _can_fail(rule, rows)]
        breaches: list[Breach] = [_NO_ROWS] * len(rules)
        if not live:
            return breaches
        with great_expectations() as library:
            suite = name.partition("/")[0]
            result = _validate(library, suite, rows, [rules[number] for number in live])
            for number, verdict in zip(live, result.results, strict=True):
                breaches[number] = _breach(rules[number], verdict)
            if self.folder:
                _keep(self.folder / f"{name.replace('/', '.')}.json", result, rows)
        return breaches


def validate_quickly(name: str, rows: pd.DataFrame, rules: Sequence[Rule]) -> list[Breach]:
    """A `Validator` that imports Great Expectations only for a desk's own rules."""
    is_desks = any(rule.expectation for rule in rules)
    return (Checkpoints() if is_desks else failing_rows)(name, rows, rules)


def _can_fail(rule: Rule, rows: pd.DataFrame) -> bool:
    """An expectation costs some milliseconds, and one about values cannot fail where none is."""
    if rule.test in ("present", "unique", "desk") or rule.derive:
        return True
    return all(rows[name].notna().any() for name in rule.columns or [rule.field])


def _validate(library: Library, name: str, rows: pd.DataFrame, rules: list[Rule]) -> Any:
    """The suite's result, with a verdict for each rule in order.

    The checkpoint gives the verdicts, for a large table on the few rows that decide each built-in
    rule. Only an expectation that fails is then asked for its rows.
    """
    if rules[0].expectation:
        suite = library.gx.ExpectationSuite(name, [dict(r.expectation or {}) for r in rules])
        expectations, tested = suite.expectations, _with_plain_dates(rows)
        judged, detail = tested, "BASIC"
    else:
        expectations, tested = built_in_suite(library.gx, rows, rules)
        judged, detail = tested, "BOOLEAN_ONLY"
        if len(rows) > _LARGE:
            deciding = np.concatenate([deciding_rows(rows, rule) for rule in rules])
            judged = tested.take(np.unique(deciding))
    result = _run_checkpoint(library, name, expectations, judged, detail)
    for number, verdict in enumerate(result.results):
        if not verdict.success:
            batch = library.frames.get_batch({"dataframe": tested})
            result.results[number] = batch.validate(expectations[number], result_format=_EVERY_ROW)
    return result


def _with_plain_dates(rows: pd.DataFrame) -> pd.DataFrame:
    """The library reads "2024-12-13" as a date, which pandas will not compare with a timestamp."""
    days = {str(name): rows[name].dt.date for name in rows.select_dtypes("datetime")}
    return rows.assign(**days).reset_index(drop=True)


def _run_checkpoint(
    library: Library, name: str, expectations: list[Any], rows: pd.DataFrame, detail: str
) -> Any:
    gx, context = library.gx, library.context
    for number, expectation in enumerate(expectations):
        expectation.meta = {**(expectation.meta or {}), "rule": number}
    try:
        suite = context.suites.add(gx.ExpectationSuite(name, expectations))
        definition = gx.ValidationDefinition(name=name, data=library.frames, suite=suite)
        checkpoint = gx.Checkpoint(
            name=name,
            validation_definitions=[context.validation_definitions.add(definition)],
            result_format=detail,
        )
        (result,) = checkpoint.run({"dataframe": rows}).run_results.values()
    finally:
        # The stores are in memory, and the next day's suite of this name will differ.
        for store in context.stores.values():
            for key in store.store_backend.list_keys():
                store.store_backend.remove_key(key)
    result.results.sort(key=lambda verdict: verdict.expectation_config.meta["rule"])
    return result


def _breach(rule: Rule, verdict: Any) -> Breach:
    if verdict.success:
        return _NO_ROWS
    if "unexpected_index_list" in verdict.result:
        return np.array(verdict.result["unexpected_index_list"], dtype=np.intp)
    info = verdict.exception_info
    faults = [info] if "raised_exception" in info else info.values()
    for fault in (each["exception_message"] for each in faults if each["raised_exception"]):
        if not rule.expectation:
            raise RuntimeError(f"{rule.description} could not be tested: {fault}")
        raise HazardlineError(
            f'{rule.file}: the rule "{rule.description}" cannot be tested. {fault}'.strip()
        )
    return str(verdict.result.get("observed_value", ""))[:200]


def _keep(path: Path, result: Any, rows: pd.DataFrame) -> None:
    for verdict in result.results:
        verdict.expectation_config.id = None
        del verdict.expectation_config.meta["rule"]
        for name in _AS_LONG_AS_THE_TABLE:
            verdict.result.pop(name, None)
    result.meta["rows"] = len(rows)
    if result.suite_name.startswith("inputs.") and "file" in rows:
        result.meta["file"] = str(rows["file"].iloc[0])
    with replacing(path) as draft:
        draft.write_text(json.dumps(result.to_json_dict(), separators=(",", ":")), "utf-8")
