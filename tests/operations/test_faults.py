"""Whatever befalls a run, nothing published is lost or half visible, and the next run works."""

import errno
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import httpx
import pytest

from hazardline.data import snapshot_checks
from hazardline.data.attempts import attempts
from hazardline.data.damage import check_hashes
from hazardline.data.errors import HazardlineError, cause_of, may_pass
from tests.desk import TODAY, quotes
from tests.operations.week import DAYS, contents, deliver_day, stock, webhook

SPREAD = "SELECT round(spread_bp) FROM spreads WHERE entity = 'ACME' AND tenor = '5Y'"
BEFORE_PUBLISHING = [
    "kill data.deliveries:apply_versions",
    "disk 500",
    "kill data.snapshot_checks:ingest_findings",
    "disk 2000",
    "kill calibration.fitting:spread_rows",
    "kill tasks.output_checks:not_priced",
    "kill tasks.publication:publish_folder",
]


def is_sound(desk):
    return [each for each in check_hashes(desk.workspace) if each.problem] == []


def test_killed_at_any_stage_or_out_of_disk(desk, prefect_api):
    stock(desk, [TODAY]).run()
    published = contents(desk.workspace.runs)
    deliver_day(desk, TODAY, spread=150)
    command = [sys.executable, "-P", Path(__file__).with_name("faulty_run.py"), desk.root]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(command, text=True, **pipes) as runs:

        def end_of(fault):
            print(fault, file=runs.stdin, flush=True)
            return int(runs.stdout.readline())

        for fault in BEFORE_PUBLISHING:
            assert end_of(fault) == (-signal.SIGKILL if "kill" in fault else 1), fault
            assert contents(desk.workspace.runs) == published, fault
            assert desk.one(SPREAD) == 103 and is_sound(desk), fault
        assert {attempt.status for attempt in attempts(desk.workspace)} == {"failed"}
        assert sum("killed" in attempt.message for attempt in attempts(desk.workspace)) == 4
        failures = len(attempts(desk.workspace))
        assert end_of("kill tasks.identity:keep_draft") == -signal.SIGKILL
        runs.stdin.close()

    assert desk.one(SPREAD) == 150 and is_sound(desk)
    assert not desk.run().is_new
    assert len(attempts(desk.workspace)) == failures
    assert [*desk.workspace.state.glob("drafts/*"), *desk.workspace.flow_signs.glob("flow-*")] == []
    states = [
        run["state_type"]
        for run in httpx.post(f"{prefect_api}/flow_runs/filter", json={}, trust_env=False).json()
        if run["parameters"].get("workspace") == str(desk.root)
    ]
    assert sorted(states) == ["COMPLETED"] * 2 + ["CRASHED"] * 6 + ["FAILED"] * 2


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="the system has no full device")
def test_a_full_disk_is_named_and_not_retried():
    with pytest.raises(OSError) as raised:
        Path("/dev/full").write_text("x")
    assert "disk is full" in cause_of(raised.value) and not may_pass(raised.value)


def test_two_runs_at_once_publish_one_version(desk, prefect_api):
    stock(desk, [])
    deliver_day(desk, TODAY)
    with ThreadPoolExecutor() as pool:
        outcomes = list(pool.map(lambda _: desk.run(), range(2)))
    assert sorted(outcome.is_new for outcome in outcomes) == [False, True]
    assert [outcome.version for outcome in outcomes] == 2 * desk.versions
    assert desk.one("SELECT count(*) FROM all_cds_quotes") == 3

    for damage in (Path.unlink, lambda path: path.write_bytes(path.read_bytes()[:9000])):
        damage(desk.workspace.catalog)
        assert desk.one(SPREAD) == 103
    desk.workspace.catalog.write_text("not a database")
    assert not desk.run().is_new
    assert desk.workspace.catalog.read_bytes()[8:12] == b"DUCK"


def test_a_passing_fault_is_retried_and_bad_data_is_not_but_is_told(desk, monkeypatch, capsys):
    real, calls = snapshot_checks.take_snapshot, []

    def away_at_first(*arguments):
        calls.append(arguments)
        if len(calls) == 1:
            raise OSError(errno.ESTALE, os.strerror(errno.ESTALE))
        return real(*arguments)

    monkeypatch.setattr(snapshot_checks, "take_snapshot", away_at_first)
    with webhook(503, 200, 404) as (url, bodies):
        stock(desk, [TODAY], f'label = "<!channel>"\n[notify]\nwebhook = "{url}"')
        version = desk.run().version
        assert (len(calls), bodies) == (2, [])
        assert "s3cret" not in (version.folder / "manifest.json").read_text()

        desk.deliver("typo.csv", quotes(COGS=-5))
        version = desk.run().version
        assert [body["run_id"] for body in bodies] == 2 * [version.run_id]
        assert "typo.csv, line 2" in bodies[0]["text"] and "<" not in bodies[0]["text"]

        desk.deliver("typos.csv", quotes(DAYS[0], A=-1, B=-2, C=3))
        with pytest.raises(HazardlineError, match="2 of the day's 3 rows"):
            desk.run(DAYS[0])
    assert len(calls) == 4
    assert [(each["status"], each["as_of"]) for each in bodies[2:]] == [("failed", DAYS[0])]
    complaint = capsys.readouterr().err
    assert "HTTP 404" in complaint and "s3cret" not in complaint
