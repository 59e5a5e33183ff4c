"""The backfill flow: a range of dates, computed side by side and published in order."""

import datetime
from collections import deque
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from prefect import flow, task
from prefect.futures import PrefectFuture
from prefect.runtime import flow_run

from ..calibration.registry import choose_models
from ..data.errors import HazardlineError
from ..data.findings import Finding
from ..data.lake import Lake
from ..data.lake_state import credit_dates
from ..data.settings import Settings
from ..data.versions import Version
from ..data.workspace import Workspace
from ..tasks import stages, steps
from ..tasks.driver import Driver
from ..tasks.identity import drafting, fingerprint, identical_version
from .announcements import announce_version
from .daily import completed, opened, read_inbox
from .graph import join, last_tasks, then
from .notification import notify_range
from .progress import report, unwatched
from .runners import Runner, surviving_workers, task_runner, worker_count
from .task_driver import publish

__all__ = ["Backfilled", "DatesFailed", "backfill"]
_WORTH_PROCESSES = 5
"""From so many dates on, worker processes earn back the seconds that they take to start."""


@dataclass
class Backfilled:
    """What became of each date."""

    new: list[Version] = field(default_factory=list)
    unchanged: list[Version] = field(default_factory=list)
    failed: dict[datetime.date, str] = field(default_factory=dict)


class DatesFailed(HazardlineError):
    """Ends a backfill in which some dates failed, after the others are published."""

    def __init__(self, outcome: Backfilled) -> None:
        causes = [f"{day} failed. {cause}" for day, cause in outcome.failed.items()]
        more = [f"So did {len(causes) - 5:,} more: see `hazardline runs`."] * (len(causes) > 5)
        super().__init__("\n".join([*causes[:5], *more]))
        self.outcome = outcome


def _run_name() -> str:
    return "backfill {start} to {end}".format_map(flow_run.parameters)


@flow(name="hazardline-backfill", flow_run_name=_run_name)
def backfill(
    workspace: Path, start: datetime.date, end: datetime.date, models: list[str] | None = None
) -> Backfilled:
    """Publish each day of a range that has credit quotes, and is not yet published as it would be.

    Args:
        workspace: The workspace's folder.
        start: The first date.
        end: The last date.
        models: Names from `hazardline models`, or "all". By default those of the settings.
    """
    with opened(workspace, start) as (space, settings):
        chosen = choose_models(models or settings.run.models)
        passing = read_inbox(workspace, settings).findings
        days = credit_dates(Lake.load(space), start, end)
        if not days:
            raise HazardlineError(f"No day from {start} to {end} has credit quotes.")
        outcome = publish_days(space, settings, days, chosen, passing)
    if outcome.failed:
        raise DatesFailed(outcome)
    return completed(outcome, outcome.new)


def publish_days(
    workspace: Workspace,
    settings: Settings,
    days: Sequence[datetime.date],
    models: tuple[str, ...],
    passing: list[Finding],
) -> Backfilled:
    """A date that fails on its data is recorded, and the next one goes on from the one before."""
    work = _Range(Lake.load(workspace), settings, models, passing)
    waiting = deque(days)
    while waiting and (version := work.standing(waiting[0])):
        work.outcome.unchanged.append(version)
        waiting.popleft()
    cluster = settings.cluster
    if len(waiting) >= _WORTH_PROCESSES and cluster.workers != 1:
        cluster = cluster.model_copy(update={"runner": "dask"})
    ahead = 2 * worker_count(cluster)
    if waiting:
        # The workers stop first, and only then are their drafts removed.
        with work.unfinished, task_runner(workspace, cluster) as runner:
            while waiting or work.begun:
                while waiting and len(work.begun) < ahead:
                    work.begin(waiting.popleft(), runner)
                report("Backfilling", len(days) - len(waiting) - len(work.begun), len(days))
                with unwatched():
                    work.finish_next(runner)
    then(steps.update_catalog, workspace.root)
    notify_range(workspace, settings, work.outcome.new, work.outcome.failed)
    return work.outcome


@task(**steps.named("Compute a date", "Compute {as_of}"))
def compute_date(draft: Path, as_of: str, passing: list[Finding]) -> None:
    """All of one date that needs no other."""
    Driver(draft, with_checkpoints=True).compute(passing)


@task(**steps.named("Conclude a date", "Compare and check {as_of}"))
def conclude_date(draft: Path, as_of: str) -> dict[str, Any]:
    """The rest of one date, once those before it are published."""
    stages.look_back(draft)
    return Driver(draft, with_checkpoints=True).conclude()


@dataclass
class _Begun:
    as_of: datetime.date
    held: ExitStack
    """The date's lock, and its draft."""
    work: tuple[Path, PrefectFuture[Any]] | None = None


@dataclass
class _Range:
    lake: Lake
    settings: Settings
    models: tuple[str, ...]
    passing: list[Finding]
    outcome: Backfilled = field(default_factory=Backfilled)
    after_ingest: list[Any] = field(default_factory=last_tasks)
    begun: deque[_Begun] = field(default_factory=deque)
    unfinished: ExitStack = field(default_factory=ExitStack)

    def standing(self, as_of: datetime.date) -> Version | None:
        return identical_version(self.lake, as_of, self._identity(as_of))

    def begin(self, as_of: datetime.date, runner: Runner) -> None:
        """Locks are taken in the order of their dates, so two backfills cannot block each other."""
        day = _Begun(as_of, self.unfinished.enter_context(ExitStack()))
        day.held.enter_context(self.lake.workspace.lock(f"run-{as_of}"))
        self.begun.append(day)
        if self.outcome.new or not self.standing(as_of):
            day.work = self._submit(day, runner)

    def finish_next(self, runner: Runner) -> None:
        """Only now is it known whether the dates before it have new versions."""
        day = self.begun.popleft()
        try:
            with day.held, surviving_workers():
                if version := self.standing(day.as_of):
                    if day.work:
                        day.work[1].wait()
                    self.outcome.unchanged.append(version)
                    return
                draft, computed = day.work or self._submit(day, runner)
                computed.result()
                join([computed], beside_the_last=True)
                summary = then(conclude_date, draft, str(day.as_of))
                version, pages = publish(draft, summary, self.settings)
        except HazardlineError as error:
            self.outcome.failed[day.as_of] = str(error)
            return
        self.outcome.new.append(version)
        announce_version(self.settings, version, pages, with_artifacts=not self.begun)

    def _submit(self, day: _Begun, runner: Runner) -> tuple[Path, PrefectFuture[Any]]:
        identity = self._identity(day.as_of)
        draft = day.held.enter_context(
            drafting(self.lake, day.as_of, self.settings, self.models, identity)
        )
        given = {"as_of": str(day.as_of), "passing": self.passing}
        return draft, runner.submit(compute_date, {"draft": draft, **given}, self.after_ingest)

    def _identity(self, as_of: datetime.date) -> str:
        return fingerprint(self.lake, as_of, self.settings, self.models, self.passing)
