"""The edges of Prefect's graph. Tasks share only a folder, which Prefect cannot follow."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any
from uuid import UUID

from prefect import Task
from prefect.client.schemas.objects import StateDetails
from prefect.futures import PrefectFuture
from prefect.states import Completed

_LAST: ContextVar[Sequence[UUID | None]] = ContextVar("last_tasks", default=())


@contextmanager
def new_graph() -> Iterator[None]:
    """The first task inside follows none."""
    token = _LAST.set(())
    try:
        yield
    finally:
        _LAST.reset(token)


def last_tasks() -> list[Any]:
    """For `wait_for`. The states hold no results, so they cost nothing to send to a worker."""
    return [
        Completed(data=True, state_details=StateDetails(task_run_id=each)) for each in _LAST.get()
    ]


def then(task: Task[..., Any], *arguments: Any) -> Any:
    """Run a task after the last ones, and give its result."""
    state = task(*arguments, wait_for=last_tasks(), return_state=True)
    result = state.result()
    _LAST.set([state.state_details.task_run_id])
    return result


def join(futures: Sequence[PrefectFuture[Any]], beside_the_last: bool = False) -> None:
    """The next task follows these, and if so asked the last ones too."""
    if futures:
        others = _LAST.get() if beside_the_last else ()
        _LAST.set([*others, *(future.state.state_details.task_run_id for future in futures)])
