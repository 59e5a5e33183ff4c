"""Notice flow runs whose process was killed, so that none stays marked as running."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from uuid import UUID

from prefect.client.orchestration import get_client
from prefect.client.schemas.filters import FlowRunFilter, FlowRunFilterId
from prefect.client.schemas.objects import TaskRun
from prefect.exceptions import ObjectNotFound
from prefect.runtime import flow_run
from prefect.states import Crashed

from ..data.attempts import clear_killed
from ..data.settings import Settings
from ..data.workspace import Workspace
from .notification import notify_failure

_GRACE_SECONDS = 30


@contextmanager
def watched(workspace: Workspace, settings: Settings) -> Iterator[None]:
    """Clear up after killed runs, and leave a sign by which this one's death would be seen."""
    name = f"flow-{flow_run.id}"
    sign = workspace.flow_signs / name
    with workspace.lock(name):
        sign.parent.mkdir(parents=True, exist_ok=True)
        sign.touch()
        try:
            recover(workspace, settings)
            yield
        finally:
            # Prefect is told of the end only after this, and on a full disk cannot record it.
            sign.touch()
            sign.rename(sign.with_name(f"ended-{flow_run.id}"))
            workspace.forget_lock(name)


def recover(workspace: Workspace, settings: Settings) -> None:
    """The system frees a process's locks when it dies, so a sign with a free lock is a death."""
    for attempt in clear_killed(workspace):
        notify_failure(workspace, settings, attempt.as_of, attempt.message)
    for sign in workspace.flow_signs.glob("flow-*"):
        with workspace.lock_if_free(sign.name) as free:
            if free and sign.exists():
                _close(sign, "Its process was killed.")
                workspace.forget_lock(sign.name)
    for sign in workspace.flow_signs.glob("ended-*"):
        with suppress(FileNotFoundError):
            if time.time() - sign.stat().st_mtime > _GRACE_SECONDS:
                _close(sign, "Its end could not be recorded. See `hazardline runs`.")


def _close(sign: Path, message: str) -> None:
    """Mark the flow run and its tasks as crashed, unless they have ended."""
    run = UUID(sign.name.partition("-")[2])
    with get_client(sync_client=True) as client, suppress(ObjectNotFound):
        state = client.read_flow_run(run).state
        if not (state and state.is_final()):
            client.set_flow_run_state(run, Crashed(message=message), force=True)
            within = FlowRunFilter(id=FlowRunFilterId(any_=[run]))
            tasks: list[TaskRun] = []
            while page := client.read_task_runs(flow_run_filter=within, offset=len(tasks)):
                tasks += page
            for task in tasks:
                if task.state and not task.state.is_final():
                    client.set_task_run_state(task.id, Crashed(message=message), force=True)
    sign.unlink(missing_ok=True)
