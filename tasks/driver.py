"""The order of a run's stages, for `run`, `backfill`, `price` and the tests alike."""

from collections.abc import Callable, Collection, Sequence
from pathlib import Path
from typing import Any

from ..data.findings import Finding
from ..data.rules import Validator
from ..expectations.checkpoints import Checkpoints, validate_quickly
from ..portfolio.measures import ANALYSES, in_waves
from . import stages
from .draft import Draft
from .output_checks import check_tables, sum_up


class Driver:
    """Runs the stages as plain calls. The flows' own driver runs each as a Prefect task."""

    processes = 1
    """The processes that share the work. Threads count as one: analyses gain nothing on them."""

    def __init__(self, draft: Path, with_checkpoints: bool = False) -> None:
        self.draft = draft
        self.validate: Validator = (
            Checkpoints(Draft.open(draft).validations) if with_checkpoints else validate_quickly
        )

    def call(self, stage: Callable[..., Any], *arguments: Any) -> Any:
        """Run one stage on the draft."""
        return stage(self.draft, *arguments)

    def for_each(
        self, label: str, stage: Callable[..., None], keys: Sequence[str], **shared: Any
    ) -> None:
        """Run a stage for each of several keys, in any order."""
        for key in keys:
            self.call(stage, key, *shared.values())

    def announce(self, label: str, done: int = 0, total: int = 0) -> None:
        """Say what the run is doing."""

    def compute(
        self, passing: Sequence[Finding] = (), analyses: Collection[str] = ANALYSES
    ) -> None:
        """All that needs no other date."""
        self.announce("Validating the day's inputs")
        self.call(stages.take_snapshot, self.validate, passing)
        self.value_book()
        self.analyse([name for name in analyses if not ANALYSES[name].looks_back])

    def value_book(self) -> None:
        """From the snapshot to checked valuations."""
        self.call(stages.fit_discount_curves)
        fitted = []
        for model in Draft.open(self.draft).models:
            if batches := self.call(stages.plan, model):
                self.for_each(f"Calibrating {model}", stages.calibrate, batches)
                fitted.append(model)
        self.for_each("Valuing the book", stages.value_positions, fitted)
        self.call(stages.check_values, self.validate)

    def analyse(self, names: Collection[str]) -> None:
        """These analyses, each after those that it follows."""
        if self.processes > 1:
            self._analyse_side_by_side(names)
            return
        for done, name in enumerate(ANALYSES):
            if name in names:
                self.announce("Analysing", done, len(ANALYSES))
                self.call(stages.analyse, name)

    def _analyse_side_by_side(self, names: Collection[str]) -> None:
        for wave in in_waves(names):
            whole = [each.name for each in wave if not each.run_batch]
            split = [
                f"{each.name} {key}" for each in wave if each.run_batch for key in self.batches
            ]
            self.for_each("Analysing", stages.analyse, [*whole, *split])

    @property
    def batches(self) -> list[str]:
        """A key for each process, such as 2/4."""
        return [f"{number + 1}/{self.processes}" for number in range(self.processes)]

    def conclude(self) -> dict[str, Any]:
        """Compare with the draft's earlier versions, check the results, and give the summary."""
        self.analyse([name for name, analysis in ANALYSES.items() if analysis.looks_back])
        Draft.let_go()
        self.for_each("Checking the results", check_tables, self.batches, validate=self.validate)
        summary: dict[str, Any] = self.call(sum_up)
        Draft.let_go()
        return summary
