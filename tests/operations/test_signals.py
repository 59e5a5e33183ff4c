"""Who is told of what, and in which form."""

import ast
import re
import sys
import tomllib
from importlib.metadata import packages_distributions

import pytest

from hazardline.data.attempts import attempts
from hazardline.data.errors import HazardlineError
from hazardline.data.settings import Settings
from hazardline.flows import announcements, daily, notification, timetable
from hazardline.flows.daily import opened
from hazardline.flows.deployments import SettingsWatch
from hazardline.tasks.identity import source_files
from tests.desk import ROOT
from tests.operations.week import DAYS, stock, webhook


def tell(desk, *urls):
    settings = Settings.model_validate({"notify": {"webhook": urls}})
    notification.notify_failure(desk.workspace, settings, DAYS[0], "No rates.")


def test_the_webhook_honours_retry_after_and_redirects_that_keep_the_method(desk, monkeypatch):
    monkeypatch.setattr(notification.time, "sleep", (pauses := []).append)
    with webhook((429, {"Retry-After": "17"})) as (moved, bodies):
        for status, expected in ((302, 0), (308, 2)):
            with webhook((status, {"Location": moved})) as (url, _):
                tell(desk, url)
            assert len(bodies) == expected
    assert 17 in pauses and bodies[-1]["messages"] == ["No rates."]


def test_other_addresses_get_their_services_own_form(desk):
    with webhook() as (url, bodies):
        tell(desk, url.replace("http:", "json:"), url)
    assert bodies[0]["type"] == "failure" and bodies[0]["message"].endswith("No rates.")
    assert bodies[1]["status"] == "failed"


def test_a_fault_in_the_settings_is_told_once_and_its_mending_is_noticed(desk):
    with webhook() as (old, _), webhook() as (url, bodies):
        desk.configure(f'[notify]\nwebhook = "{old}"')
        watch = SettingsWatch(desk.workspace, desk.settings)
        desk.configure(sound := f'[notify]\nwebhook = "{url}"\n')
        assert not watch.is_mended() and watch.settings.notify.addresses == [url]
        notification.remember_whom_to_tell(desk.workspace, watch.settings)
        for typo in ("[run]\nsed = 1", "[run"):
            desk.configure(sound + typo)
            assert not (watch.is_mended() or watch.is_mended())
        desk.configure(sound)
        assert watch.is_mended() and not watch.is_mended()
    assert len(bodies) == len(attempts(desk.workspace)) == 2 and "sed" in bodies[0]["text"]


def test_a_stopped_run_is_told(desk, monkeypatch):
    monkeypatch.setattr(
        sys.modules["hazardline.flows.daily"], "watched", lambda *_: pytest.MonkeyPatch.context()
    )
    with webhook() as (url, bodies):
        desk.configure(f'[notify]\nwebhook = "{url}"')
        with pytest.raises(KeyboardInterrupt), opened(desk.root):
            raise KeyboardInterrupt
    assert bodies[0]["messages"][0].startswith("Stopped")


def test_a_partial_run_is_named_so_and_stands_without_its_artifacts(desk, prefect_api, monkeypatch):
    monkeypatch.setattr(announcements, "create_markdown_artifact", lambda *_: 1 / 0)
    stock(desk, DAYS[:1]).deliver("junk.csv", "a,b\n1,2")
    state = daily(desk.root, return_state=True)
    assert state.is_completed() and state.name == "Partial"
    assert daily(desk.root).version == desk.versions[0]


def test_cron_has_five_fields_as_prefect_reads_them(desk):
    for cron, refusal in (("0 15 18 * * *", "five fields"), ("61 18 * * *", "Prefect cannot read")):
        desk.configure(f'[schedule]\ncron = "{cron}"')
        with pytest.raises(HazardlineError, match=refusal):
            timetable.cron_clock(desk.settings.schedule)


def test_each_library_that_is_imported_is_declared():
    imported = set()
    for path in (path for path in source_files() if path.suffix == ".py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                imported |= {each.name.partition(".")[0] for each in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.partition(".")[0])
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    declared = {re.match(r"[\w-]+", each)[0] for each in project["dependencies"]}
    owners = packages_distributions()
    needed = {
        owners[name][0].lower().replace("_", "-")
        for name in imported - sys.stdlib_module_names - {"hazardline"}
    }
    assert needed <= declared
