"""`make soak`: thirty days of slips through `serve` end with the numbers of a clean backfill."""

import os
import shutil

import pandas as pd

from hazardline.data.lake import Lake
from hazardline.data.lake_state import is_up_to_date
from tests.desk import Desk, flat_rates, quotes
from tests.operations.test_serve import serving, trigger
from tests.operations.week import BOOK, ONLY_ISDA, differences, until

DAYS = pd.bdate_range("2024-10-15", periods=int(os.environ.get("HAZARDLINE_SOAK_DAYS", "30")))
DAYS = DAYS.strftime("%Y-%m-%d").tolist()
SCHEDULE = '[schedule]\nprefix = "soak-"\ncron = "0 0 1 1 *"\nwatch_inbox = true\nquiet_seconds = 1'


def test_thirty_days_of_slips(desk, tmp_path, prefect_api):
    def settle():
        def is_idle():
            runs = api.post("/flow_runs/filter", json={}).json()
            busy = [run for run in runs if not (run["end_time"] or run["auto_scheduled"])]
            return not busy and is_up_to_date(Lake.load(desk.workspace), desk.settings)

        until(is_idle, 1800, 1)

    desk.configure(ONLY_ISDA + SCHEDULE)
    desk.deliver("positions.csv", BOOK.format(notional=10_000_000))
    owed = {}
    with serving(desk, prefect_api, os.environ) as api:
        for number, day in enumerate(DAYS):
            name, right = (
                f"cds_{day}.csv",
                quotes(day, ACME=90 + number, BOLT=200 - number, CORE=50),
            )
            slips = (
                right,
                None,
                right.replace(",50", ",500"),
                right.replace(day, f"2025{day[4:]}", 1),
            )
            first = slips[number % 4]
            for late, content in owed.items():
                desk.deliver(late, content)
            owed = {} if first == right else {name: right}
            desk.deliver(f"rates_{day}.csv", flat_rates(day))
            if first:
                desk.deliver(name, first)
            stray = desk.deliver("stray.csv", quotes(day, ACME=400)) if number % 4 == 0 else None
            settle()
            if stray:
                assert desk.command("withdraw", stray).returncode == 0
                stray.unlink()
        for late, content in owed.items():
            desk.deliver(late, content)
        settle()
        trigger(api, "hazardline-backfill/soak-range", start=DAYS[0], end=DAYS[-1])
        settle()

    clean = Desk(tmp_path / "clean")
    clean.configure(ONLY_ISDA)
    shutil.copytree(desk.workspace.inbox, clean.workspace.inbox, dirs_exist_ok=True)
    assert clean.command("backfill", "--from", DAYS[0], "--to", DAYS[-1]).returncode == 0
    served = {str(version.as_of): version for version in desk.versions}
    assert list(served) == DAYS and desk.command("verify").returncode == 0
    for version in clean.versions:
        assert set(differences(served[str(version.as_of)], version)) <= {"findings"}
