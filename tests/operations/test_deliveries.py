"""What was delivered is what counts."""

from datetime import date, timedelta

import pytest

from hazardline.data.errors import HazardlineError
from hazardline.data.lake import Lake
from hazardline.data.rules import failing_rows
from hazardline.data.run_date import default_date, later_quotes
from hazardline.data.snapshot import Snapshot
from hazardline.data.snapshot_checks import take_snapshot
from tests.desk import Desk, flat_rates, quotes
from tests.operations.week import BOOK, DAYS, deliver_day, stock

TEN = {f"N{number}": 100 for number in range(10)}
HEADER = BOOK.strip().partition("\n")[0]


def seen(desk, day):
    """The ids of the day's positions, and its findings."""
    desk.ingest()
    lake = Lake.load(desk.workspace)
    snapshot = Snapshot(
        date.fromisoformat(day), lake, desk.settings, desk.root / f"{day}-{len(lake.deliveries)}"
    )
    findings = take_snapshot(snapshot, failing_rows)["findings"]
    return snapshot.table("positions")["position_id"].tolist(), findings


def test_no_command_writes_into_an_inbox_or_a_store(desk, tmp_path, command):
    other, feed = stock(Desk(tmp_path / "other"), DAYS[:1]), tmp_path / "feed"
    feed.mkdir()
    (stock(desk, DAYS[:1]).workspace.inbox / "linked").symlink_to(feed)
    for target in (other.workspace.inbox, other.workspace.lake, desk.workspace.inbox, feed):
        status, text = command(desk, "sql", "SELECT 1", "--output", target / "positions.csv")
        assert status == 1 and "Write elsewhere" in text
    assert command(Desk(other.workspace.inbox / "new"), "init")[0] == 1
    said = [command(desk, "sql", "SELECT 1", "--output", tmp_path / "a.csv")[1] for _ in range(2)]
    assert ["replaces" in text for text in said] == [False, True]


@pytest.mark.parametrize("dated", [False, True])
def test_a_header_alone_closes_the_files_positions(desk, dated):
    stock(desk, DAYS[:2])
    book = BOOK.format(notional=1).strip()
    desk.deliver("positions.csv", book.replace("\n", ",date\n") + f",{DAYS[0]}" if dated else book)
    assert seen(desk, DAYS[1])[0] == ["P1"]
    desk.deliver("positions.csv", HEADER)
    assert seen(desk, DAYS[1])[0] == []
    assert seen(desk, DAYS[0])[0] == ["P1"] * dated


def test_a_copy_counts_once_its_original_is_overwritten_and_a_correction_still_wins(desk):
    stock(desk, DAYS[:1])
    for name in ("positions.csv", f"cds_{DAYS[0]}.csv"):
        desk.deliver(f"copy_{name}", (desk.workspace.inbox / name).read_bytes())
    assert desk.ingest().deliveries == []
    desk.deliver("positions.csv", BOOK.format(notional=1).replace("P1", "P2"))
    deliver_day(desk, DAYS[0], spread=150)
    assert seen(desk, DAYS[0])[0] == ["P1", "P2"]
    assert desk.one("SELECT par_spread_bp FROM cds_quotes WHERE entity = 'BOLT'") == 300
    desk.deliver("positions.csv", (desk.workspace.inbox / "copy_positions.csv").read_bytes())
    assert seen(desk, DAYS[0])[0] == ["P1"]


@pytest.mark.parametrize(
    ("typo", "rows"), [("2025-12-10", 1), ("2023-12-10", 1), (DAYS[2], 1), ("2025-12-10", 10)]
)
def test_a_mistyped_date_does_not_survive_its_correction(desk, typo, rows):
    desk.deliver("rates.csv", flat_rates(*DAYS))
    desk.deliver("cds_monday.csv", quotes(DAYS[0], **TEN))
    desk.deliver("cds.csv", quotes(DAYS[1], **TEN).replace(DAYS[1], typo, rows))
    desk.ingest()
    lone = desk.sql("FROM ingest_findings WHERE code = 'lone_date'")
    assert lone["line"].tolist() == [2] * (rows == 1 and typo not in DAYS)
    if rows == 1:
        assert str(default_date(Lake.load(desk.workspace), desk.settings)) == DAYS[1]
    desk.deliver("cds.csv", quotes(DAYS[1], **TEN))
    desk.ingest()
    assert sorted(set(desk.sql("FROM cds_quotes")["date"].astype(str))) == DAYS[:2]


def test_a_rolling_window_keeps_the_days_that_it_drops(desk):
    for days in (DAYS[:3], DAYS[1:4]):
        desk.deliver("rates.csv", flat_rates(*days))
        desk.ingest()
    assert desk.one("SELECT count(DISTINCT date) FROM rates") == 4


def test_a_day_that_has_not_come_is_not_run(desk):
    today, later = date.today() - timedelta(1), date.today() + timedelta(1)
    desk.configure('[schedule]\ntimezone = "Etc/GMT+12"')
    for day in (today, later):
        deliver_day(desk, str(day))
    desk.ingest()
    lake = Lake.load(desk.workspace)
    assert default_date(lake, desk.settings) == today
    assert "has not come" in later_quotes(lake, desk.settings, today)[0].message


def test_bad_quotes_fail_their_own_day_and_no_later_one(desk):
    desk.deliver("rates.csv", flat_rates(*DAYS))
    for day, bad in zip(DAYS, (0, 9, 1, 0), strict=False):
        desk.deliver(f"cds_{day}.csv", quotes(day, **TEN).replace(",100", ",oops", bad))
    with pytest.raises(HazardlineError, match="9 of the day's 10 rows of cds_quotes"):
        seen(desk, DAYS[1])
    errors = [seen(desk, day)[1].query("severity == 'error'") for day in DAYS[2:4]]
    assert set(errors[0]["subject"]) == {"N0"} and errors[1].empty


def test_a_withdrawn_delivery_gives_way_to_the_one_before_and_stays_in_the_archive(desk, command):
    stock(desk, DAYS[:1]).deliver("positions.csv", BOOK.format(notional=7).replace("P1", "P2"))
    desk.publish(analyses=())
    archived = set(desk.workspace.archive.iterdir())
    status, text = command(desk, "withdraw", "positions.csv", "--dry-run")
    assert status == 0 and "counts again" in text and desk.versions[0].run_id in text
    assert seen(desk, DAYS[0])[0] == ["P2"]
    assert command(desk, "withdraw", desk.workspace.inbox / "positions.csv")[0] == 0
    (desk.workspace.inbox / "positions.csv").touch()
    assert seen(desk, DAYS[0])[0] == ["P1"] and archived == set(desk.workspace.archive.iterdir())
    assert 'Did you mean "positions.csv"' in command(desk, "withdraw", "position.csv")[1]

    first = desk.versions[0].run_id
    assert command(desk, "withdraw", first)[0] == 0 and desk.sql("FROM valuations").empty
    again = desk.publish(analyses=())
    assert "-v0002-" in again.run_id and (desk.workspace.withdrawn_runs / first).is_dir()
    listed = [each.get("file") or each["run_id"] for each in again.manifest["withdrawn"]]
    assert listed == ["inbox/positions.csv", first] and command(desk, "verify")[0] == 0


def test_a_file_that_has_left_the_inbox_is_a_warning_on_the_days_that_use_it(desk):
    stock(desk, DAYS[:2])
    for name in ("positions.csv", f"cds_{DAYS[0]}.csv"):
        (desk.workspace.inbox / name).unlink()
    held, findings = seen(desk, DAYS[1])
    assert held == ["P1"]
    assert findings.query("code == 'left_inbox'")["subject"].tolist() == ["inbox/positions.csv"]
