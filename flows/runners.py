"""Where tasks are executed: on threads, or on a Dask cluster."""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner

from ..data.errors import HazardlineError
from ..data.settings.operations import ClusterSettings
from ..data.workspace import Workspace
from ..tasks.identity import code_version, library_versions
from .progress import report

Runner = TaskRunner[Any]
_MOST_THREADS = 4
"""More would only queue for the interpreter's lock."""


def worker_count(cluster: ClusterSettings) -> int:
    """That of the settings, or else one for each core that a container's quota allows."""
    from dask.system import cpu_count

    cores: int = cpu_count()
    return cluster.workers or (cores if cluster.runner == "dask" else min(cores, _MOST_THREADS))


def process_count(runner: Any) -> int:
    """The workers of a cluster, or 1 for threads."""
    return 1 if isinstance(runner, ThreadPoolTaskRunner) else max(len(runner.client.nthreads()), 1)


@contextmanager
def task_runner(workspace: Workspace, cluster: ClusterSettings) -> Iterator[Runner]:
    """The runner that the settings choose. A local cluster lasts as long as it does."""
    if cluster.runner == "dask":
        with _dask(workspace, cluster) as runner:
            yield runner
    else:
        threads: Any = ThreadPoolTaskRunner(max_workers=worker_count(cluster))
        with threads:
            yield threads


@contextmanager
def _dask(workspace: Workspace, cluster: ClusterSettings) -> Iterator[Runner]:
    report("Starting Dask")
    from prefect_dask.task_runners import DaskTaskRunner

    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    with ExitStack() as stack:
        address = cluster.address or stack.enter_context(_local_cluster(workspace, cluster))
        runner: Any = stack.enter_context(DaskTaskRunner(address=address))
        if cluster.address:
            _require_fit_workers(runner, workspace, address)
        with surviving_workers():
            yield runner


@contextmanager
def surviving_workers() -> Iterator[None]:
    """Turn the death of the workers that tried a task into an error that the user can act on."""
    try:
        yield
    except Exception as error:
        if type(error).__name__ != "KilledWorker":
            raise
        raise HazardlineError(
            "One task killed every Dask worker that tried it, most likely for want of memory. "
            "Lower run.names_per_task or cluster.workers."
        ) from error


@contextmanager
def _local_cluster(workspace: Workspace, cluster: ClusterSettings) -> Iterator[str]:
    import distributed

    local: Any = distributed.LocalCluster
    with local(
        n_workers=worker_count(cluster),
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        silence_logs=logging.CRITICAL,
        local_directory=str(workspace.state / "dask"),
        # The tasks keep their data in files, so Dask has nothing that it could spill.
        memory_limit=0,
    ) as started:
        yield started.scheduler_address


def _require_fit_workers(runner: Any, workspace: Workspace, address: str) -> None:
    """Workers with other code would give other numbers under this code's version."""
    try:
        client = runner.client
        client.wait_for_workers(1, timeout=60)
        found = client.run(_setup_here, workspace.root)
    except Exception as error:
        raise HazardlineError(
            f"The Dask cluster at {address} cannot be used ({error}). Check cluster.address, and "
            "that the cluster has workers with Hazardline installed."
        ) from error
    for worker, (sees_workspace, *code) in found.items():
        if not sees_workspace:
            raise HazardlineError(
                f"The Dask worker {worker} has no {workspace.root}. Mount the workspace at that "
                "same path on every worker."
            )
        if code != [code_version(), library_versions()]:
            raise HazardlineError(
                f"The Dask worker {worker} runs {code}, and this command runs "
                f"{[code_version(), library_versions()]}. Install the same on both."
            )


def _setup_here(root: Path) -> tuple[bool, str, dict[str, str]]:
    return (root / "lake").is_dir(), code_version(), library_versions()
