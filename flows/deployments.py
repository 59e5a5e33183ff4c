"""`hazardline serve`: a Prefect server on loopback, with the scheduled and ad-hoc deployments."""

import asyncio
import importlib
import os
import signal
import subprocess
from collections.abc import Callable
from contextlib import ExitStack, suppress

from filelock import Timeout

from ..data.errors import HazardlineError
from ..data.settings.operations import ScheduleSettings
from ..data.workspace import Workspace, replacing
from .prefect_setup import configure, own_server, serve_record

_POLL_SECONDS = 2


def serve(
    workspace: Workspace, schedule: ScheduleSettings, announce: Callable[[str], None]
) -> None:
    """Run until Ctrl-C or SIGTERM. `announce` gets the server's address once runs can start."""
    configure(workspace)
    # The scheduler looks once a minute by default, and would miss a time that is nearer.
    os.environ.setdefault("PREFECT_SERVER_SERVICES_SCHEDULER_LOOP_SECONDS", "10")
    with ExitStack() as stack:
        try:
            stack.enter_context(workspace.lock("serve", wait=False))
        except Timeout:
            raise HazardlineError(f"`hazardline serve` already runs on {workspace.root}.") from None
        server = stack.enter_context(
            own_server(
                workspace,
                schedule.port,
                temporary=False,
                meanwhile=lambda: importlib.import_module(".daily", __package__),
            )
        )
        stack.callback(serve_record(workspace).unlink, missing_ok=True)
        with replacing(serve_record(workspace)) as record:
            record.write_text(os.environ["PREFECT_API_URL"], "utf-8")
        asyncio.run(_run_deployments(workspace, schedule, server, announce))


async def _run_deployments(
    workspace: Workspace,
    schedule: ScheduleSettings,
    server: "subprocess.Popen[bytes]",
    announce: Callable[[str], None],
) -> None:
    from prefect.runner import Runner
    from prefect.schedules import Cron
    from prefect.types.entrypoint import EntrypointType

    from .daily import daily

    runner = Runner(name="hazardline", query_seconds=_POLL_SECONDS, limit=2)
    for name, description, when in (
        ("scheduled", "The daily run", Cron(schedule.cron, timezone=schedule.timezone)),
        ("ad-hoc", "A run for any date and models", None),
    ):
        await runner.aadd_flow(
            daily,
            name=name,
            description=description,
            schedule=when,
            paused=False,
            parameters={"workspace": str(workspace.root)},
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
    running = asyncio.create_task(runner.start())
    while not (runner.started or running.done()):
        await asyncio.sleep(0.05)
    # The runner installs a handler of its own as it starts, so ours comes after it.
    asked = asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, asked.set)
    announce(os.environ["PREFECT_API_URL"].removesuffix("/api"))
    while not (asked.is_set() or running.done()) and server.poll() is None:
        await asyncio.sleep(0.1)
    if server.poll() is not None:
        running.cancel()
        raise HazardlineError(f"Prefect's server has stopped. See {workspace.state}/*.log.")
    if not running.done():
        await runner.astop()
    with suppress(asyncio.CancelledError):
        await running
