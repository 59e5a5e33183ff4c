"""Holidays, late data and missed days. The flows run on a real server."""

import threading
from datetime import UTC, date, datetime

import pytest

from hazardline.data.attempts import attempts
from hazardline.data.lake import Lake
from hazardline.data.settings.operations import ScheduleSettings
from hazardline.flows import unattended
from hazardline.flows.deployments import InboxWatch
from hazardline.flows.timetable import day_due, last_day_due, mark_served, missed_days
from tests.desk import flat_rates, quotes
from tests.operations.week import DAYS, deliver_day, stock, webhook


@pytest.mark.parametrize(
    ("settings", "moment", "due"),
    [
        ({}, "2024-11-27T23:30", "2024-11-27"),
        ({}, "2024-11-28T23:30", None),  # Thanksgiving
        ({}, "2024-11-28T03:00", "2024-11-27"),  # Still Wednesday in New York
        ({"calendar": "EUR"}, "2024-11-28T23:30", "2024-11-28"),
        ({"calendar": "weekends"}, "2024-11-30T23:30", None),
        ({"calendar": "none"}, "2024-11-30T23:30", "2024-11-30"),
        ({"holidays": ["2024-11-29"]}, "2024-11-29T23:30", None),
        ({"days_behind": 1}, "2024-11-29T11:00", "2024-11-27"),
        ({"days_behind": 1}, "2024-11-30T11:00", "2024-11-29"),
    ],
)
def test_the_day_that_a_run_is_for(settings, moment, due):
    found = day_due(ScheduleSettings(**settings), datetime.fromisoformat(f"{moment}Z"))
    assert found == (due and date.fromisoformat(due))


def test_a_day_whose_time_has_not_come_is_not_missed():
    monday_noon = datetime(2024, 12, 16, 17, tzinfo=UTC)
    assert last_day_due(ScheduleSettings(), monday_noon) == date(2024, 12, 13)


def test_missed_days_are_business_days_with_quotes_since_the_last_one_served(desk):
    def missed(**settings):
        found = missed_days(Lake.load(desk.workspace), ScheduleSettings(**settings), friday)
        return [day.day for day in found]

    def publish(day):
        (desk.workspace.runs / day / f"{day.replace('-', '')}-v0001-00000000").mkdir(parents=True)

    friday = date(2024, 12, 13)
    stock(desk, DAYS)
    assert missed() == []
    publish(DAYS[0])
    assert missed() == [10, 11, 12, 13]
    assert missed(holidays=[DAYS[2]]) == [10, 12, 13]
    assert (missed(catch_up_days=2), missed(catch_up_days=0)) == ([12, 13], [])
    mark_served(desk.workspace, date(2024, 12, 9))
    publish(DAYS[1])
    publish(DAYS[3])
    assert missed() == [11, 12, 13]


def test_new_files_count_once_and_only_when_the_inbox_is_quiet(desk):
    watch = InboxWatch(stock(desk, DAYS[:1]).workspace, quiet_seconds=30)
    assert not any(watch.has_news(second) for second in (0, 100))
    desk.deliver("one.csv", quotes(ACME=1))
    assert not any(watch.has_news(second) for second in (110, 130))
    desk.deliver("two.csv", quotes(BOLT=1))
    assert [watch.has_news(second) for second in (145, 170, 180, 300)] == [0, 0, 1, 0]


def test_a_scheduled_run_rests_on_a_holiday(desk, prefect_api):
    today = datetime.now(UTC).date()
    days = f"[{today}, {date.fromordinal(today.toordinal() + 1)}]"
    stock(desk, DAYS[:1], f'[schedule]\ntimezone = "UTC"\ncalendar = "none"\nholidays = {days}')
    assert unattended.scheduled(desk.root, return_state=True).name == "Holiday"
    assert desk.versions == []


def test_late_data_is_waited_for_and_then_named(desk, prefect_api, monkeypatch):
    def run_for(day, wait_minutes):
        monkeypatch.setattr(unattended, "day_due", lambda *_: date.fromisoformat(day))
        stock(desk, [], f'[schedule]\nwait_minutes = {wait_minutes}\n[notify]\nwebhook = "{url}"')
        return unattended.scheduled(desk.root, return_state=True)

    monday, tuesday, wednesday = DAYS[:3]
    with webhook() as (url, bodies):
        deliver_day(desk, "2024-12-06")
        sleep, arrival = unattended.time.sleep, threading.Event()

        def arrive_meanwhile(seconds):
            if seconds == unattended._LOOK_EVERY_SECONDS and not arrival.is_set():
                arrival.set()
                return deliver_day(desk, monday)
            return sleep(seconds)

        monkeypatch.setattr(unattended.time, "sleep", arrive_meanwhile)
        assert "20241209-v0001" in run_for(monday, wait_minutes=5).message
        assert arrival.is_set() and bodies == []

        desk.deliver("rates_tuesday.csv", flat_rates(tuesday))
        ended = run_for(tuesday, wait_minutes=0)
        assert ended.is_failed() and ended.name == "NoData"
        assert f"No cds_quotes of {tuesday} had arrived" in ended.message
        assert [attempt.as_of for attempt in attempts(desk.workspace)] == [tuesday]
        assert len(desk.versions) == 1

        desk.deliver("cds_tuesday.csv", quotes(tuesday, ACME=101))
        desk.deliver("cds_wednesday.csv", quotes(wednesday, ACME=102))
        ended = run_for(wednesday, wait_minutes=0)
        assert "Made up 1 missed day" in ended.message
        assert ended.is_completed() and ended.name == "Partial"
    assert [str(version.as_of) for version in desk.versions] == DAYS[:3]
    assert f"No rates of {wednesday} had arrived" in desk.message("late_data")
    assert [(each["status"], each["as_of"]) for each in bodies] == [
        ("failed", tuesday),
        ("partial", wednesday),
    ]
