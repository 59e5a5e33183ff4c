"""`hazardline serve`: the deployments, and a Prefect server for them unless the user has one."""

import asyncio
import importlib
import os
import signal
import time
from collections.abc import Callable, Collection
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import partial
from typing import Any
from uuid import UUID

from ..data.attempts import record_failure
from ..data.errors import HazardlineError
from ..data.inbox import InboxFile, changed_files, list_inbox
from ..data.lake import Lake
from ..data.settings import Settings
from ..data.settings.toml_file import load_settings
from ..data.versions import version_paths
from ..data.workspace import Workspace, replacing
from ..reports.home import write_home
from .deployment_list import DEPLOYMENTS, TAG, tags_of
from .page_server import page_server
from .prefect_setup import configure, own_server, require_answer, serve_record

_POLL_SECONDS = 2
Announce = Callable[[str | None, str, Collection[str]], None]
"""Takes the origin that serves the pages, Prefect's API, and the paused deployments."""


def serve(workspace: Workspace, settings: Settings, announce: Announce) -> None:
    """Run until Ctrl-C or SIGTERM. `announce` is called once runs can start."""
    configure(workspace)
    # The scheduler looks once a minute by default, and would miss a time that is nearer.
    os.environ.setdefault("PREFECT_SERVER_SERVICES_SCHEDULER_LOOP_SECONDS", "10")
    with ExitStack() as stack:
        if not stack.enter_context(workspace.lock_if_free("serve")):
            raise HazardlineError(f"`hazardline serve` already runs on {workspace.root}.")
        check: Callable[[], None] = lambda: None  # noqa: E731
        if url := os.environ.get("PREFECT_API_URL"):
            require_answer(url)
            schedule = settings.schedule
            origin = stack.enter_context(page_server(workspace, schedule.host, schedule.port))
        else:
            server = own_server(
                workspace,
                settings.schedule.port,
                temporary=False,
                meanwhile=lambda: importlib.import_module(".unattended", __package__),
                host=settings.schedule.host,
            )
            check = stack.enter_context(server).check
            origin = os.environ["PREFECT_API_URL"].removesuffix("/api")
        write_home(workspace)
        stack.callback(serve_record(workspace).unlink, missing_ok=True)
        with replacing(serve_record(workspace)) as record:
            record.write_text(os.environ["PREFECT_API_URL"], "utf-8")
        asyncio.run(_run_deployments(workspace, settings, check, partial(announce, origin)))


@dataclass
class InboxWatch:
    """Says once when files that the lake lacks have stopped changing."""

    workspace: Workspace
    quiet_seconds: float
    _seen: list[InboxFile] | None = None
    _since: float | None = None

    def has_news(self, now: float) -> bool:
        """`now` is in seconds, on any clock."""
        files = list_inbox(self.workspace.inbox)
        if files != self._seen:
            self._seen, self._since = files, now
            if not changed_files(Lake.load(self.workspace), files):
                self._since = None
        elif self._since is not None and now - self._since >= self.quiet_seconds:
            self._since = None
            return True
        return False


@dataclass
class SettingsWatch:
    """The settings as they were last sound, and whether a fault in them has just been mended."""

    workspace: Workspace
    settings: Settings
    _fault: str = ""

    def is_mended(self) -> bool:
        """A new fault is told once: on the terminal, in `hazardline runs`, and to the webhook."""
        from .notification import notify_failure, whom_to_tell
        from .progress import warn

        before, self._fault = self._fault, ""
        try:
            self.settings = load_settings(self.workspace.settings_file)
        except HazardlineError as error:
            self._fault = str(error)
        if self._fault and self._fault != before:
            message, now = f"{self._fault} Nothing runs until that is mended.", datetime.now(UTC)
            warn(message)
            record_failure(self.workspace, now.date(), now.isoformat(), message)
            notify_failure(self.workspace, whom_to_tell(self.workspace), None, message)
        return bool(before and not self._fault)


async def _run_deployments(
    workspace: Workspace,
    settings: Settings,
    check_server: Callable[[], None],
    announce: Callable[[str, Collection[str]], None],
) -> None:
    from prefect.runner import Runner

    from .notification import remember_whom_to_tell
    from .recovery import recover
    from .timetable import cron_clock

    schedule = settings.schedule
    cron_clock(schedule)
    remember_whom_to_tell(workspace, settings)
    # One run may be waiting for late data while another is asked for. If stopping paused the
    # deployments, the next start could not tell that from an operator's pause.
    runner = Runner(
        name="hazardline", query_seconds=_POLL_SECONDS, limit=3, pause_on_shutdown=False
    )
    deployments, paused = await _register(runner, workspace, settings)
    await _drop_overdue(deployments["scheduled"])
    await asyncio.to_thread(recover, workspace, settings)
    running = asyncio.create_task(runner.start())
    while not (runner.started or running.done()):
        await asyncio.sleep(0.05)
    # The runner installs a handler of its own as it starts, so ours comes after it.
    asked = asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, asked.set)
    if schedule.catch_up_days and version_paths(workspace) and "scheduled" not in paused:
        await _start(deployments["catch-up"])
    announce(os.environ["PREFECT_API_URL"], paused)
    inbox, current = (
        InboxWatch(workspace, schedule.quiet_seconds),
        SettingsWatch(workspace, settings),
    )
    try:
        while not (asked.is_set() or running.done()):
            check_server()
            await _look_around(current, inbox if schedule.watch_inbox else None, deployments)
            with suppress(TimeoutError):
                await asyncio.wait_for(asked.wait(), _POLL_SECONDS)
    except HazardlineError:
        running.cancel()
        raise
    if not running.done():
        await runner.astop()
    with suppress(asyncio.CancelledError):
        await running


async def _look_around(
    current: SettingsWatch, inbox: InboxWatch | None, deployments: dict[str, UUID]
) -> None:
    """A share or a server that is away for a moment must not end the service."""
    from .progress import warn
    from .recovery import recover

    try:
        is_mended = await asyncio.to_thread(current.is_mended)
        await asyncio.to_thread(recover, current.workspace, current.settings)
        if (inbox and inbox.has_news(time.monotonic())) or is_mended:
            is_first = not version_paths(current.workspace)
            await _start(deployments["new-files" if inbox or is_first else "catch-up"])
    except Exception as error:
        warn(f"Looking for new files and killed runs failed, and will be tried again: {error}")


async def _register(
    runner: Any, workspace: Workspace, settings: Settings
) -> tuple[dict[str, UUID], list[str]]:
    """The deployments by name, and those that were paused, which stay so."""
    from prefect.schedules import Cron
    from prefect.types.entrypoint import EntrypointType

    schedule = settings.schedule
    deployments, paused = {}, []
    for name, deployment in DEPLOYMENTS.items():
        module, _, function = deployment.entrypoint.rpartition(".")
        flow = getattr(importlib.import_module(module), function)
        is_paused, is_active = await _operators_choice(f"{flow.name}/{schedule.prefix}{name}")
        cron = Cron(schedule.cron, timezone=schedule.timezone, active=is_active)
        deployments[name] = await runner.aadd_flow(
            flow,
            name=schedule.prefix + name,
            schedule=cron if name == "scheduled" else None,
            paused=is_paused,
            description=deployment.description,
            concurrency_limit=deployment.concurrency_limit,
            tags=tags_of(schedule),
            parameters={"workspace": str(workspace.root)},
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
        paused += [name] * (is_paused or not is_active)
    return deployments, paused


async def _operators_choice(name: str) -> tuple[bool, bool]:
    """Whether a deployment is paused, and whether its schedule is active.

    One with no tag is from a release that paused it at every stop, which says nothing.
    """
    from prefect.client.orchestration import get_client
    from prefect.exceptions import ObjectNotFound

    async with get_client() as client:
        with suppress(ObjectNotFound):
            if TAG in (found := await client.read_deployment_by_name(name)).tags:
                return found.paused, all(each.active for each in found.schedules)
    return False, True


async def _start(deployment: UUID) -> None:
    """Start a run, unless an operator has paused the deployment."""
    from prefect.client.orchestration import get_client

    async with get_client() as client:
        if not (await client.read_deployment(deployment)).paused:
            await client.create_flow_run_from_deployment(deployment)


async def _drop_overdue(deployment: UUID) -> None:
    """Runs that a killed `serve` left scheduled would all start at once, and out of order."""
    from prefect.client.orchestration import get_client

    async with get_client() as client:
        now = datetime.now(UTC)
        for run in await client.get_scheduled_flow_runs_for_deployments([deployment], now):
            if run.auto_scheduled:
                await client.delete_flow_run(run.id)
