"""`hazardline serve` with a real server, scheduler and runner."""

import os
import signal
import socket
import subprocess
import sys
import time

import httpx
import pytest

from hazardline.reports.pages import PAGES
from tests.desk import TODAY, flat_rates, quotes


def until(condition, seconds=240):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.5)
    return result


def test_scheduled_and_triggered_runs_publish_and_sigterm_stops_it_all(desk):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    desk.deliver("rates.csv", flat_rates("2024-12-12", TODAY))
    desk.deliver("thursday.csv", quotes("2024-12-12", ACME=100))
    desk.deliver("friday.csv", quotes(ACME=105))
    desk.configure(
        f"""
        [run]
        models = ["isda"]
        [schedule]
        cron = "* * * * *"
        timezone = "Asia/Tokyo"
        port = {port}
        """
    )
    alone = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")}
    command = [sys.executable, "-m", "hazardline", "serve", "--workspace", desk.root]
    with (
        (desk.root / "serve.log").open("w+") as log,
        subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=log, text=True, env=alone
        ) as serving,
        httpx.Client(base_url=f"http://127.0.0.1:{port}/api", trust_env=False, timeout=60) as api,
    ):
        try:
            assert f"http://127.0.0.1:{port}" in serving.stdout.readline()
            assert "<html" in api.get(f"http://127.0.0.1:{port}/", follow_redirects=True).text
            foreign = api.get("/health", headers={"Origin": "https://example.org"})
            assert "access-control-allow-origin" not in foreign.headers
            assert "already runs" in desk.command("serve", env=alone).stderr

            scheduled = api.get("/deployments/name/hazardline-daily/scheduled").json()
            assert scheduled["schedules"][0]["schedule"]["timezone"] == "Asia/Tokyo"
            ad_hoc = api.get("/deployments/name/hazardline-daily/ad-hoc").json()
            parameters = {"parameters": {"date": "2024-12-12", "models": ["isda"]}}
            api.post(
                f"/deployments/{ad_hoc['id']}/create_flow_run", json=parameters
            ).raise_for_status()

            def artifacts():
                found = api.post("/artifacts/filter", json={}).json()
                return found if len(found) >= 2 * len(PAGES) else None

            published = until(artifacts)
            assert [str(version.as_of) for version in desk.versions] == ["2024-12-12", TODAY]
            assert sorted((each["key"], each["description"]) for each in published) == sorted(
                (f"hazardline-{page}", f"Version {version.run_id}")
                for page in PAGES
                for version in desk.versions
            )
            runs = [api.get(f"/flow_runs/{each['flow_run_id']}").json() for each in published]
            assert {run["auto_scheduled"] for run in runs} == {True, False}
        finally:
            serving.send_signal(signal.SIGTERM)
            status = serving.wait(60)
        log.seek(0)
        assert (status, "Traceback" in log.read()) == (0, False)
        with pytest.raises(httpx.ConnectError):
            api.get("/health")
