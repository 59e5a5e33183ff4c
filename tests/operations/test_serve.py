"""`hazardline serve` with a real server, scheduler and runner."""

import os
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager

import httpx
import pytest

from hazardline.reports.pages import PAGES
from tests.operations.week import DAYS, ONLY_ISDA, deliver_day, stock, until

ALONE = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")}


@contextmanager
def serving(desk, api_url, environment, **options):
    """A client of the API. On leaving, SIGTERM must stop the command cleanly."""
    command = [sys.executable, "-m", "hazardline", "serve", "--workspace", desk.root]
    with (
        (desk.root / "serve.log").open("w+") as log,
        subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=log, text=True, env=environment
        ) as process,
        httpx.Client(base_url=api_url, trust_env=False, timeout=60, **options) as api,
    ):
        try:
            assert api_url.removesuffix("/api") in process.stdout.readline()
            yield api
        finally:
            process.send_signal(signal.SIGTERM)
            status = process.wait(60)
        log.seek(0)
        assert (status, "Traceback" in (text := log.read())) == (0, False), text


def trigger(api, name, **parameters):
    deployment = api.get(f"/deployments/name/{name}").json()
    address = f"/deployments/{deployment['id']}/create_flow_run"

    def accepted():
        """Prefect answers 503 while its SQLite database is busy, and its own clients try again."""
        answer = api.post(address, json={"parameters": parameters})
        return answer.status_code != 503 and answer.raise_for_status()

    until(accepted)


def last_words(api, name):
    """The message of a deployment's one run, once it has completed."""
    wanted = {"deployments": {"name": {"any_": [name]}}}

    def ended():
        runs = api.post("/flow_runs/filter", json=wanted).json()
        return [run["state"] for run in runs if run["end_time"]]

    (state,) = until(ended)
    assert state["type"] == "COMPLETED", state["message"]
    return state["message"]


def test_scheduled_and_triggered_runs_publish_behind_a_password_despite_a_damaged_database(desk):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    schedule = f'cron = "* * * * *"\ntimezone = "Asia/Tokyo"\ncalendar = "none"\nport = {port}'
    stock(desk, DAYS[3:], f"[schedule]\n{schedule}")
    database = desk.workspace.state / "prefect" / "prefect.db"
    database.parent.mkdir()
    database.write_text("not a database " * 100)
    guarded = ALONE | {"PREFECT_SERVER_API_AUTH_STRING": "desk:s3cret"}
    with serving(desk, f"http://127.0.0.1:{port}/api", guarded, auth=("desk", "s3cret")) as api:
        trigger(api, "hazardline-daily/ad-hoc", date=DAYS[3], models=["isda"])
        assert "<html" in api.get(f"http://127.0.0.1:{port}/", follow_redirects=True).text
        home = f"http://127.0.0.1:{port}/reports/index.html"
        assert "Hazardline" in api.get(home).text and api.get(home, auth=None).status_code == 401
        assert api.post("/flow_runs/filter", json={}, auth=None).status_code == 401
        foreign = api.get("/health", headers={"Origin": "https://example.org"})
        assert "access-control-allow-origin" not in foreign.headers
        assert "already runs" in desk.command("serve", env=ALONE).stderr
        stranger = desk.command("run", "--date", DAYS[0], env=ALONE)
        assert "Set PREFECT_API_AUTH_STRING" in stranger.stderr
        scheduled = api.get("/deployments/name/hazardline-daily/scheduled").json()
        assert scheduled["global_concurrency_limit"]["limit"] == 1
        assert scheduled["schedules"][0]["schedule"]["timezone"] == "Asia/Tokyo"

        def artifacts():
            pages = {"artifacts": {"type": {"any_": ["markdown"]}}}
            found = api.post("/artifacts/filter", json=pages).json()
            return found if len(found) >= 2 * (len(PAGES) + 1) else None

        published = until(artifacts)
        assert [str(version.as_of) for version in desk.versions] == DAYS[3:]
        assert sorted((each["key"], each["description"]) for each in published) == sorted(
            (f"hazardline-{page}", f"Version {version.run_id}")
            for page in (*PAGES, "pages")
            for version in desk.versions
        )
        runs = [api.get(f"/flow_runs/{each['flow_run_id']}").json() for each in published]
        assert {run["auto_scheduled"] for run in runs} == {True, False}
    with pytest.raises(httpx.ConnectError):
        httpx.get(f"http://127.0.0.1:{port}/api/health", trust_env=False)
    assert "prefect.damaged" in (desk.root / "serve.log").read_text()
    assert database.read_bytes().startswith(b"SQLite")


def test_on_the_users_server_it_catches_up_watches_the_inbox_and_backfills(desk, prefect_api):
    stock(desk, DAYS[:4]).run(DAYS[1])
    schedule = 'prefix = "credit-"\ncron = "0 0 1 1 *"\nwatch_inbox = true\nquiet_seconds = 1'
    desk.configure(f"{ONLY_ISDA}[schedule]\n{schedule}")
    with serving(desk, prefect_api, os.environ) as api:
        assert last_words(api, "credit-catch-up") == "Made up 2 missed days."
        deliver_day(desk, DAYS[4])
        trigger(api, "hazardline-backfill/credit-range", start="2024-12-01", end=DAYS[0])
        assert last_words(api, "credit-new-files").startswith("20241213-v0001")
        last_words(api, "credit-range")
        paused = api.get("/deployments/name/hazardline-daily/credit-scheduled").json()["id"]
        api.post(f"/deployments/{paused}/pause_deployment").raise_for_status()
    with serving(desk, prefect_api, os.environ) as api:
        assert api.get(f"/deployments/{paused}").json()["paused"]
    assert [str(version.as_of) for version in desk.versions] == DAYS
    assert not (desk.workspace.state / "prefect-server.log").exists()


def test_listening_beyond_loopback_needs_a_password(desk):
    with socket.socket() as taken:
        # With the port in use, not even a broken guard would open it.
        taken.bind(("127.0.0.1", 0))
        taken.listen()
        port = taken.getsockname()[1]
        refused = desk.command("serve", "--host", "0.0.0.0", "--port", port, env=ALONE)
    assert refused.returncode == 1 and "PREFECT_SERVER_API_AUTH_STRING" in refused.stderr
