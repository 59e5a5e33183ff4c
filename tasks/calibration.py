"""Split a model's subjects into batches, and calibrate one batch."""

import traceback
from pathlib import Path

import pandas as pd

from ..data.errors import HazardlineError, is_machine_fault
from ..data.findings import Finding
from ..models.building_blocks import SingleNameModel
from .draft import Draft
from .family import Calibration, LeftOut, Results
from .market import Market
from .registry import ANALYSES, MODELS
from .reuse import reusing
from .spreads import spread_rows

_SOURCE = tuple(str(Path(__file__).parents[1] / folder) for folder in ("tasks", "models", "data"))


def plan_batches(draft: Draft, name: str) -> list[str]:
    """The keys of the model's batches. If there are none, a finding says why."""
    model, market = MODELS[name], Market.of(draft)
    try:
        _require_inputs(draft, model.needs)
        subjects = model.subjects(market)
        if subjects.empty:
            raise LeftOut("no name has the data that it needs")
    except LeftOut as reason:
        message = f"{name} is left out: {reason}."
        finding = Finding("info", "model_left_out", name, message, model=name)
        draft.note(f"{name}.plan", "calibrate", [finding])
        return []
    except Exception as error:
        draft.note(f"{name}.plan", "calibrate", [crash_finding(error, name, name)])
        return []
    size = draft.settings.run.names_per_task if model.in_chunks else len(subjects)
    batches = [
        rows.iloc[start : start + size].reset_index(drop=True)
        for _, rows in subjects.groupby("currency")
        for start in range(0, len(rows), size)
    ]
    keys = [f"{name}.{number:04d}" for number in range(len(batches))]
    for key, batch in zip(keys, batches, strict=True):
        draft.stash(f"batches/{key}", batch)
    return keys


def calibrate_batch(draft: Draft, key: str) -> None:
    """Fit one batch, and store the model, its results and its failures."""
    writes = [f"parts/*/{key}.fit.parquet", f"calibrations/{key}.pickle", f"tallies/{key}.pickle"]
    reusing(draft, key, writes, lambda: _calibrate(draft, key))


def _calibrate(draft: Draft, key: str) -> None:
    name, market = key.partition(".")[0], Market.of(draft)
    batch = market.extract(_batch, key)
    currency = batch["currency"].iloc[0]
    try:
        if currency in market.curves.discount_names:
            fit = MODELS[name].calibrate(market, batch)
        else:
            cause = market.curves.why_no_discount(currency)
            failures = [Finding("error", "no_curve", s, f"{s}: {cause}") for s in batch["subject"]]
            fit = Calibration(None, batch.iloc[:0], failures=failures)
        tables = dict(fit.results.tables)
        if len(fit.subjects) and isinstance(fit.model, SingleNameModel):
            tables["spreads"] = spread_rows(market, fit)
        results = Results(tables, [*fit.failures, *fit.results.findings])
        draft.add(f"{key}.fit", "calibrate", results, name)
    except Exception as error:
        failures = [crash_finding(error, subject, name) for subject in batch["subject"]]
        fit = Calibration(None, batch.iloc[:0], failures=failures)
        draft.note(f"{key}.fit", "calibrate", failures)
    draft.stash(f"calibrations/{key}", Calibration(fit.model, fit.subjects.reset_index(drop=True)))
    draft.stash(f"tallies/{key}", (name, len(fit.subjects), len({f.subject for f in fit.failures})))


def _batch(market: Market, key: str) -> pd.DataFrame:
    batch: pd.DataFrame = market.stashed(f"batches/{key}")[0]
    return batch


def run_analysis(draft: Draft, name: str) -> None:
    """Run an analysis that has its inputs."""
    part, analysis = f"analysis.{name}", ANALYSES[name]

    def work() -> None:
        draft.add(part, "analyse", analysis.run(Market.of(draft)))

    try:
        _require_inputs(draft, analysis.needs)
        if ("positions",) in analysis.needs:
            # The book's risk rests on nearly every input, and on markets made from this one.
            work()
        else:
            reusing(draft, part, [f"parts/*/{part}.parquet"], work)
    except LeftOut as reason:
        finding = Finding("info", "analysis_left_out", name, f"{name} is left out: {reason}.")
        draft.note(part, "analyse", [finding])
    except Exception as error:
        draft.note(part, "analyse", [crash_finding(error, name, name)])


def crash_finding(error: Exception, subject: str, model: str) -> Finding:
    """A fault in one model must not cost the desk the rest of its run."""
    if isinstance(error, HazardlineError) or is_machine_fault(error):
        raise error
    frames = traceback.extract_tb(error.__traceback__)
    frame = [each for each in frames if each.filename.startswith(_SOURCE)][-1]
    message = (
        f"{subject}: {model} stopped on a fault in Hazardline itself, {error!r} at "
        f"{Path(frame.filename).name}:{frame.lineno}. Please report it."
    )
    return Finding("error", "internal_error", subject, message, model=model)


def _require_inputs(draft: Draft, needs: tuple[tuple[str, ...], ...]) -> None:
    counts: dict[str, int] = draft.stashed("counts")[0]
    missing = [" or ".join(group) for group in needs if not any(map(counts.get, group))]
    if missing:
        raise LeftOut(f"the day has no {' and no '.join(missing)}")
