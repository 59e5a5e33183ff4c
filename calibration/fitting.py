"""Split a model's subjects into batches, fit one batch, and rebuild the fits from their tables."""

import pandas as pd

from ..data.findings import Finding, crash_finding
from ..data.output_rules import withhold_failing
from ..data.outputs import OUTPUTS
from ..data.outputs.core import FITTED_SUBJECTS
from ..data.rules import failing_rows
from ..models.building_blocks import SingleNameModel
from .inputs import Inputs, extract
from .registry import MODELS
from .results import Calibration, LeftOut, Results
from .spreads import spread_rows
from .steps import require_inputs

_SUBJECT_COLUMNS = [name for name in FITTED_SUBJECTS.names if name not in ("model", "batch")]


def plan_batches(inputs: Inputs, model: str) -> tuple[list[pd.DataFrame], list[Finding]]:
    """The model's batches of subjects. If there are none, a finding says why."""
    return inputs.once(("batches", model), lambda: _plan(inputs, model))


def _plan(inputs: Inputs, name: str) -> tuple[list[pd.DataFrame], list[Finding]]:
    model = MODELS[name]
    try:
        require_inputs(inputs, model.needs)
        subjects = model.subjects(inputs)
        if subjects.empty:
            raise LeftOut("no name has the data that it needs")
    except LeftOut as reason:
        message = f"{name} is left out: {reason}."
        return [], [Finding("info", "model_left_out", name, message, model=name)]
    except Exception as error:
        return [], [crash_finding(error, name, name)]
    size = inputs.settings.run.names_per_task if model.in_chunks else len(subjects)
    return [
        rows.iloc[start : start + size].reset_index(drop=True)
        for _, rows in subjects.groupby("currency")
        for start in range(0, len(rows), size)
    ], []


@extract
def _batch(inputs: Inputs, model: str, number: str) -> pd.DataFrame:
    return plan_batches(inputs, model)[0][int(number)].copy(deep=False)


def fit_batch(inputs: Inputs, model: str, number: int) -> tuple[dict[str, pd.DataFrame], int]:
    """The rows that one batch gives to the output tables, and how many of its subjects failed."""
    batch = _batch(inputs, model, str(number))
    currency = batch["currency"].iloc[0]
    try:
        if currency in inputs.curves.discount_names:
            fit = MODELS[model].calibrate(inputs, batch)
        else:
            cause = inputs.curves.why_no_discount(currency)
            failures = [Finding("error", "no_curve", s, f"{s}: {cause}") for s in batch["subject"]]
            fit = Calibration(None, batch.iloc[:0], failures=failures)
        results, withheld = _checked_results(inputs, model, fit, number)
    except Exception as error:
        failures = [crash_finding(error, subject, model) for subject in batch["subject"]]
        return Results(findings=failures).as_tables("calibrate", model), len(batch)
    failed = {finding.subject for finding in fit.failures} | withheld
    return results.as_tables("calibrate", model), len(failed)


def _checked_results(
    inputs: Inputs, model: str, fit: Calibration, batch: int
) -> tuple[Results, set[str]]:
    """A subject whose curve or fit is impossible is withheld, so nothing can be built on it."""
    tables = Results(fit.results.tables).as_tables("calibrate", model)
    findings, subjects = [*fit.failures, *fit.results.findings], fit.subjects
    if len(subjects) and isinstance(fit.model, SingleNameModel):
        tables["spreads"] = spread_rows(inputs, fit).assign(model=model)
    for name in tables.keys() & {"spreads", "fits"}:
        rows = tables[name].reset_index(drop=True)
        failed, faults = withhold_failing(OUTPUTS[name], rows, inputs.settings, failing_rows)
        tables[name], findings = rows[~failed], [*findings, *faults]
        if failed.any():
            key = [column for column in ("subject", *OUTPUTS[name].series) if column in subjects]
            key = [column for column in key if column in rows]
            lost = pd.MultiIndex.from_frame(rows.loc[failed & (rows["model"] == model), key])
            subjects = subjects[~pd.MultiIndex.from_frame(subjects[key]).isin(lost)]
    tables[FITTED_SUBJECTS.name] = subjects.filter(_SUBJECT_COLUMNS).assign(batch=batch)
    return Results(tables, findings), set(fit.subjects["subject"]) - set(subjects["subject"])


def rebuild_fits(inputs: Inputs, model: str) -> list[Calibration]:
    """A model's calibrations from its rows of `fitted_subjects` and `parameters`.

    Every later step works on these, and none on the object that the fit left in memory. So a
    worker, a reused step and a notebook all give the same numbers.
    """
    subjects = inputs.results(FITTED_SUBJECTS.name, model)
    if subjects.empty:
        return []
    parameters, fits = inputs.results("parameters", model), []
    for _, rows in subjects.groupby("batch"):
        absent = [c for c in ("rating", "state", "rule", "pool", "kind") if rows[c].isna().all()]
        rows = rows[_SUBJECT_COLUMNS].drop(columns=absent).reset_index(drop=True)
        rows = rows.astype({"state": int}) if "state" in rows else rows
        fits.append(Calibration(MODELS[model].rebuild(inputs, rows, parameters), rows))
    return fits
