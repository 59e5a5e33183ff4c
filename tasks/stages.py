"""The stages of a run. Each loads from the draft, calls the code that does the work, and stores."""

from collections.abc import Sequence
from pathlib import Path

from ..calibration.fitting import fit_batch, plan_batches
from ..calibration.results import LeftOut, Results
from ..calibration.steps import require_inputs
from ..data import snapshot_checks
from ..data.damage import damage_to
from ..data.findings import Finding, Severity, crash_finding
from ..data.rules import Validator
from ..data.versions import earlier_versions
from ..data.workspace import copy_into
from ..portfolio.holdings import Holdings
from ..portfolio.measures import ANALYSES, MEASURES
from ..portfolio.valuation import SETTLED, mark_primary, settle, value_under
from ..portfolio.valued_book import market_of
from .draft import CHECKED, Draft
from .output_checks import batch_numbers, passing_rows
from .reuse import reusing


def take_snapshot(folder: Path, validate: Validator, passing: Sequence[Finding]) -> None:
    """Fix and validate what the day may see."""
    draft = Draft.open(folder)
    copy_into(draft.validations, draft.lake.validations_for(draft.as_of))
    found = snapshot_checks.take_snapshot(draft.snapshot, validate, passing, draft.desk_rules)
    draft.add("0-inputs", found)


def fit_discount_curves(folder: Path) -> None:
    """Bootstrap the riskless curves."""
    draft = Draft.open(folder)
    draft.add("discount", draft.inputs.curves.results.as_tables("curves"))


def plan(folder: Path, model: str) -> list[str]:
    """Split a model's subjects into batches, and give their keys."""
    draft = Draft.open(folder)
    batches, findings = plan_batches(draft.inputs, model)
    draft.add(f"{model}.plan", Results(findings=findings).as_tables("calibrate"))
    return [f"{model}.{number:04d}" for number in range(len(batches))]


def calibrate(folder: Path, key: str) -> None:
    """Fit one batch."""
    draft, (model, _, number) = Draft.open(folder), key.partition(".")

    def work() -> None:
        tables, failed = fit_batch(draft.inputs, model, int(number))
        draft.add(f"{key}.fit", tables)
        draft.record(f"failures/{key}", failed)

    reusing(draft, key, [f"parts/*/{key}.fit.parquet", f"failures/{key}.json"], work)


def value_positions(folder: Path, key: str) -> None:
    """Value the book under one model."""
    draft = Draft.open(folder)
    if draft.inputs.has("positions"):
        draft.add(f"{key}.value", value_under(market_of(draft.inputs), key).as_tables("price", key))


def check_values(folder: Path, validate: Validator) -> None:
    """Settle defaults, and withhold bad values before any measure can add them to a total."""
    draft = Draft.open(folder)
    if draft.inputs.has("positions"):
        market = market_of(draft.inputs)
        draft.add("2-terms", Results(findings=Holdings.of(market).findings).as_tables("price"))
        draft.add("settlements", settle(market).as_tables("price", SETTLED))
        rows = passing_rows(draft, "valuations", mark_primary(draft.rows("valuations")), validate)
        draft.add(CHECKED, {"valuations": mark_primary(rows)})


def analyse(folder: Path, key: str) -> None:
    """Work out results that belong to no one model: `NAME`, or a batch such as `NAME 2/4`."""
    name, _, batch = key.partition(" ")
    number, count = batch_numbers(batch or "1/1")
    draft, analysis = Draft.open(folder), ANALYSES[name]
    part = f"analysis.{name}.{number:04d}" if batch else f"analysis.{name}"

    def work() -> None:
        if batch and analysis.run_batch:
            found = analysis.run_batch(draft.inputs, number, count)
        else:
            found = analysis.run(draft.inputs)
        draft.add(part, found.as_tables("analyse"))

    try:
        require_inputs(draft.inputs, analysis.needs)
        if analysis in MEASURES or analysis.looks_back:
            work()
        else:
            reusing(draft, part, [f"parts/*/{part}.parquet"], work)
        return
    except LeftOut as reason:
        finding = Finding("info", "analysis_left_out", name, f"{name} is left out: {reason}.")
        # Every batch is left out for the same reason, and the first one gives it.
        if number:
            return
    except Exception as error:
        finding = crash_finding(error, name, name)
    draft.add(part, Results(findings=[finding]).as_tables("analyse"))


def look_back(folder: Path) -> None:
    """Fix the earlier versions that the run builds on. A damaged one is passed over."""
    draft = Draft.open(folder)
    found = earlier_versions(draft.lake.workspace, draft.as_of, draft.settings.run.history_runs)
    sound: list[Path] = []
    findings = []
    for version in reversed(found):
        if damage := damage_to(version, thorough=not sound):
            message = f"This run does not build on {version.as_of}: {damage}"
            severity: Severity = "warning" if sound else "error"
            findings.append(Finding(severity, "damaged_version", version.run_id, message))
        else:
            sound.append(version.folder)
    draft.add("earlier", Results(findings=findings).as_tables("analyse"))
    draft.record("earlier", sound[::-1])
