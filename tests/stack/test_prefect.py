"""A team's own Prefect: its profile, its work pool, and what its server is told of a run."""

import os
import socket
import subprocess
import sys
from graphlib import TopologicalSorter

import httpx
import prefect

from tests.desk import TODAY, Desk, flat_rates, hazardline, quotes
from tests.operations.test_serve import trigger, until

BOOK = """
    position_id,product,side,notional,entity,maturity,coupon_bp
    P1,cds,buy,1000000,ACME,2029-12-20,100
    P2,cds,buy,1000000,NOBODY,2029-12-20,100
"""


def test_the_package_gives_the_flows_and_their_modules_keep_their_names():
    from prefect.utilities.importtools import import_object

    import hazardline.flows.backfill
    import hazardline.flows.daily
    from hazardline.flows import backfill, daily, ingest

    assert all(isinstance(each, prefect.Flow) for each in (daily, backfill, ingest))
    assert hazardline.flows.daily.daily is daily is import_object("hazardline.flows.daily:daily")
    assert (
        hazardline.flows.daily.ingest is ingest and hazardline.flows.backfill.backfill is backfill
    )


def test_a_worker_on_a_teams_server_publishes_a_day(tmp_path):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    url, home, desk = (
        f"http://127.0.0.1:{port}/api",
        tmp_path / "home",
        Desk(tmp_path / "it's a desk"),
    )
    (home / ".prefect").mkdir(parents=True)
    profiles = f'active = "team"\n[profiles.team]\nPREFECT_API_URL = "{url}"\n'
    (home / ".prefect" / "profiles.toml").write_text(profiles)
    user = {k: v for k, v in os.environ.items() if not k.startswith("PREFECT_")}
    user |= {"HOME": str(home), "PREFECT_SERVER_ANALYTICS_ENABLED": "false"}
    desk.configure('[run]\nmodels = ["isda"]\n[schedule]\nprefix = "credit-"\ncron = "0 0 1 1 *"')
    desk.deliver("rates.csv", flat_rates(TODAY))
    desk.deliver("cds_quotes.csv", quotes(ACME=100, BOLT=200))
    desk.deliver("positions.csv", BOOK)
    assert hazardline("init", cwd=desk.root).returncode == 0

    def command(*words):
        return [sys.executable, "-m", "prefect", *words]

    def call(*words):
        done = subprocess.run(
            command(*words), cwd=desk.root, env=user, capture_output=True, timeout=400
        )
        assert done.returncode == 0, done.stdout + done.stderr

    start = command("server", "start", "--host", "127.0.0.1", "--port", str(port), "--no-ui")
    api = httpx.Client(base_url=url, trust_env=False, timeout=60)
    with (tmp_path / "server.log").open("w") as log, api:
        server = subprocess.Popen(start, env=user, stdout=log, stderr=log)
        try:
            until(lambda: is_up(api))
            api.post(
                "/work_pools/", json={"name": "hazardline", "type": "process"}
            ).raise_for_status()
            call("--no-prompt", "deploy", "--all")
            trigger(api, "hazardline-daily/credit-ad-hoc")
            call("worker", "start", "--pool", "hazardline", "--run-once")
            assert [str(version.as_of) for version in desk.versions] == [TODAY]
            check_what_the_server_knows(api, desk.versions[0])

            desk.deliver("entities.csv", "entity,sector\nACME,Energy")
            assert desk.command("ingest", env=user).returncode == 0
            assert api.get("/flows/name/hazardline-ingest").is_success
            assert not (desk.workspace.state / "prefect-server.log").exists()
        finally:
            server.terminate()
            server.wait(60)


def is_up(api):
    try:
        return api.get("/health").is_success
    except httpx.TransportError:
        return False


def check_what_the_server_knows(api, version):
    deployment = api.get("/deployments/name/hazardline-daily/credit-ad-hoc").json()
    assert set(deployment["tags"]) == {"hazardline", "credit"}
    assert deployment["global_concurrency_limit"]["limit"] == 2

    def tasks():
        found = api.post("/task_runs/filter", json={}).json()
        return found if "Announce the reports" in {each["name"] for each in found} else None

    names = {each["id"]: each["name"] for each in until(tasks)}
    graph = {
        each["name"]: {names[before["id"]] for before in each["task_inputs"].get("wait_for", [])}
        for each in tasks()
    }
    assert [name for name, before in graph.items() if not before] == ["Read the inbox"]
    order = list(TopologicalSorter(graph).static_order())
    stages = ["Calibrate isda", "Value the book under isda", f"Publish {version.run_id}"]
    assert [name for name in order if name in stages] == stages

    logs = [each["message"] for each in api.post("/logs/filter", json={}).json()]
    assert "Calibrating isda" in logs and any('"NOBODY" is not in' in line for line in logs)

    artifacts = {each["key"]: each for each in api.post("/artifacts/filter", json={}).json()}
    assert '"BOLT"' in artifacts["credit-hazardline-spreads-table"]["data"]
    assert version.report.as_uri() in artifacts["credit-hazardline-pages"]["data"]

    def events(name):
        wanted = {"filter": {"event": {"name": [name]}}, "limit": 50}
        return api.post("/events/filter", json=wanted).json()["events"]

    (published,) = until(lambda: events("hazardline.day.published"))
    assert published["payload"]["run_id"] == version.run_id

    def lineage():
        made = events("prefect.asset.materialization.succeeded")
        key = "prefect.resource.id"
        found = {each["resource"][key]: {up[key] for up in each["related"]} for each in made}
        return found if f"{desk}/reports/spreads" in found else None

    desk = "hazardline://credit-hazardline"
    assert f"{desk}/outputs/spreads" in until(lineage)[f"{desk}/reports/spreads"]
    assert f"{desk}/inputs/cds_quotes" in lineage()[f"{desk}/outputs/spreads"]
