"""A range of dates gives what the same dates give one by one, on threads and on Dask."""

import os
import signal
import sys
import threading
from datetime import date

import pytest

from hazardline.data.errors import HazardlineError
from hazardline.flows.backfill import DatesFailed, backfill
from hazardline.tasks import publication
from tests.desk import Desk, quotes
from tests.operations.week import DAYS, deliver_day, differences, stock, until

MONDAY, WEDNESDAY = date(2024, 12, 9), date(2024, 12, 11)
FRIDAY_BEFORE = quotes("2024-12-06", ACME=95)


@pytest.fixture(scope="module")
def lived(tmp_path_factory, prefect_api):
    """The versions of a desk that gets each day's files on that day, and so knows no later one."""
    desk = stock(Desk(tmp_path_factory.mktemp("lived")), [])
    desk.deliver("no_rates_yet.csv", FRIDAY_BEFORE)
    for day in DAYS[:3]:
        deliver_day(desk, day)
        desk.run()
    return desk.versions


def test_it_resumes_goes_past_a_bad_day_and_never_looks_ahead(desk, lived, monkeypatch):
    stock(desk, DAYS)
    desk.deliver("no_rates_yet.csv", FRIDAY_BEFORE)
    real = publication.publish_folder

    def stop_on_tuesday(workspace, folder, as_of, run_id):
        if as_of > MONDAY:
            raise RuntimeError("interrupted")
        return real(workspace, folder, as_of, run_id)

    with monkeypatch.context() as patch, pytest.raises(RuntimeError, match="interrupted"):
        patch.setattr(publication, "publish_folder", stop_on_tuesday)
        backfill(desk.root, MONDAY, WEDNESDAY)
    (monday,) = desk.versions
    assert not list(desk.workspace.state.glob("drafts/*"))

    with pytest.raises(DatesFailed, match=r"12-06 failed\. There are no interest rates") as end:
        backfill(desk.root, date(2024, 12, 6), WEDNESDAY)
    assert end.value.outcome.unchanged == [monday]
    assert [str(version.as_of) for version in end.value.outcome.new] == DAYS[1:3]

    assert [differences(*pair) for pair in zip(lived, desk.versions, strict=True)] == [[]] * 3
    assert desk.versions[-1].manifest["earlier"] == [each.run_id for each in desk.versions[:2]]

    monkeypatch.setattr(sys.modules["hazardline.flows.backfill"], "task_runner", None)
    assert backfill(desk.root, MONDAY, WEDNESDAY).unchanged == desk.versions
    with pytest.raises(HazardlineError, match="No day from 2020-01-01 to 2020-02-01"):
        backfill(desk.root, date(2020, 1, 1), date(2020, 2, 1))


def test_dask_gives_the_same_numbers_also_when_a_worker_is_killed(desk, lived):
    from distributed import Client, LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        settings = f'[cluster]\nrunner = "dask"\naddress = "{cluster.scheduler_address}"'
        stock(desk, DAYS[:1], "names_per_task = 1\n" + settings)
        desk.deliver("no_rates_yet.csv", FRIDAY_BEFORE)
        processes, killed = client.run(os.getpid), []

        def kill_a_busy_worker():
            busy = until(
                lambda: [name for name, keys in client.processing().items() if keys], pause=0
            )
            os.kill(processes[busy[0]], signal.SIGKILL)
            killed.append(busy[0])

        killer = threading.Thread(target=kill_a_busy_worker, daemon=True)
        killer.start()
        version = desk.run().version
        assert killed and killed[0] not in client.scheduler_info()["workers"]
    assert differences(lived[0], version) == []
    assert version.manifest["settings"].get("cluster") == lived[0].manifest["settings"].get(
        "cluster"
    )


def test_a_backfill_starts_a_local_cluster_and_stops_it(desk, lived):
    import psutil

    stock(desk, DAYS[:2], '[cluster]\nrunner = "dask"\nworkers = 1')
    desk.deliver("no_rates_yet.csv", FRIDAY_BEFORE)
    before = set(psutil.Process().children())
    on_dask = backfill(desk.root, MONDAY, WEDNESDAY).new
    left = [each.cmdline() for each in set(psutil.Process().children()) - before]
    assert [command for command in left if "resource_tracker" not in str(command)] == []
    assert (desk.workspace.state / "dask").is_dir()
    assert [differences(*pair) for pair in zip(on_dask, lived[:2], strict=True)] == [[], []]
