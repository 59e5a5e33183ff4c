"""The order of a run's steps, for every flow that makes one."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from prefect import Task

from ..data.findings import Finding
from ..tasks import steps
from ..tasks.registry import ANALYSES
from .progress import report
from .runners import Runner


def compute(
    draft: Path, models: Sequence[str], passing: list[Finding], runner: Runner | None
) -> None:
    """All that needs no other date. With no runner the steps are plain calls, within one task."""
    report("Validating the day's inputs")
    _call(steps.take_snapshot, runner)(draft, passing)
    _call(steps.fit_discount_curves, runner)(draft)
    batches: list[str] = []
    for model in models:
        planned = _call(steps.plan_batches, runner)(draft, model)
        _for_each(f"Calibrating {model}", steps.calibrate, draft, planned, runner)
        batches += planned
    _for_each("Valuing the book", steps.value_positions, draft, batches, runner)
    _analyse(draft, runner, looks_back=False)


def conclude(draft: Path, runner: Runner | None) -> dict[str, Any]:
    """Compare with the draft's earlier versions, check the results, and give the summary."""
    _analyse(draft, runner, looks_back=True)
    report("Checking the results")
    summary: dict[str, Any] = _call(steps.check_outputs, runner)(draft)
    return summary


def _analyse(draft: Path, runner: Runner | None, looks_back: bool) -> None:
    for done, (name, analysis) in enumerate(ANALYSES.items()):
        if analysis.looks_back == looks_back:
            report("Analysing", done, len(ANALYSES))
            _call(steps.analyse, runner)(draft, name)


def _call(step: Task[..., Any], runner: Runner | None) -> Any:
    return step if runner else step.fn


def _for_each(
    stage: str, step: Task[..., None], draft: Path, batches: list[str], runner: Runner | None
) -> None:
    if runner is None:
        for batch in batches:
            step.fn(draft, batch)
        return
    futures = [runner.submit(step, {"draft": draft, "batch": batch}) for batch in batches]
    # All must have ended before a failure is raised, since that removes the draft.
    for done, future in enumerate(futures):
        report(stage, done, len(futures))
        future.wait()
    for future in futures:
        future.result()
