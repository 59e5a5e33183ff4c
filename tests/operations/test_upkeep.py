"""Reruns, differences, hashes, pruning and moving, on one desk with a short history."""

import json
import shutil

import duckdb
import pytest

from hazardline.flows.again import rerun
from tests.desk import Desk
from tests.operations.week import BOOK, DAYS, ONLY_ISDA, contents, deliver_day, stock

MONDAY, TUESDAY = DAYS[:2]


@pytest.fixture(scope="module")
def history(tmp_path_factory, prefect_api):
    """Monday, Tuesday, Tuesday with a larger trade and then corrected, and Monday once more."""
    desk = stock(Desk(tmp_path_factory.mktemp("history")), DAYS[:2])
    desk.run(MONDAY)
    desk.run(TUESDAY)
    desk.deliver("positions.csv", BOOK.format(notional=30_000_000))
    desk.run(TUESDAY)
    deliver_day(desk, TUESDAY, spread=130)
    desk.configure(ONLY_ISDA + "[cds]\nrecovery_pct = 25")
    desk.run(TUESDAY)
    desk.run(MONDAY)
    return desk


@pytest.fixture
def copied(history, tmp_path):
    """As `cp -r` copies it: under another path, and with new times."""
    return Desk(shutil.copytree(history.root, tmp_path / "a [copy]", copy_function=shutil.copy))


def test_only_what_changed_inputs_touch_is_calibrated_again(history):
    tuesday = [version.manifest["summary"]["reused"] for version in history.versions[2:]]
    assert tuesday == [[], ["isda"], []]


def test_a_version_gives_the_same_numbers_after_its_inputs_and_settings_changed(history):
    tables = rerun(history.root, history.versions[2].run_id).tables
    assert {"spreads", "valuations", "pnl_explain"} <= {table.table for table in tables}
    assert [table for table in tables if table.differs] == []


def test_a_rerun_says_so_if_the_numbers_differ(copied, command):
    first, _, other = copied.versions[2:]
    shutil.copy(other.folder / "valuations.parquet", first.folder)
    status, text = command(copied, "rerun", first.run_id)
    assert status == 1 and "other numbers" in text and "pv of P1 isda" in text


def test_diff_names_the_causes_and_the_largest_moves(history, command):
    status, text = command(history, "diff", "20241210-v0002", TUESDAY)
    assert status == 0
    for expected in (
        "inbox/cds_2024-12-10.csv has other contents",
        "cds_quotes: 2 rows changed",
        "cds.recovery_pct: 40.0 -> 25.0",
        "Code       the same",
    ):
        assert expected in text
    assert "positions" not in text
    moves = json.loads(command(history, "diff", "20241210-v0002", TUESDAY, "--format", "json")[1])
    value = next(move for move in moves if (move["table"], move["column"]) == ("valuations", "pv"))
    published = history.sql(f"FROM all_valuations WHERE as_of = '{TUESDAY}' ORDER BY run_id")["pv"]
    assert [value["before"], value["after"]] == list(published[1:])
    quoted = [move["change"] for move in moves if move["column"] == "market_bp"]
    assert quoted == [60, 30]
    assert "No number differs" in command(history, "diff", TUESDAY, TUESDAY)[1]
    assert command(history, "diff", "20241210", MONDAY) == (
        1,
        "3 versions start with 20241210. `hazardline runs` lists the versions.\n",
    )


def test_verify_names_each_file_that_is_not_as_recorded(copied, command):
    assert command(copied, "verify")[0] == 0
    version = copied.versions[0].folder
    changed = [
        next(copied.workspace.archive.glob("*.csv")),
        next((copied.workspace.lake / "rates").iterdir()),
        version / "reports" / "index.html",
    ]
    for path in changed:
        path.write_bytes(path.read_bytes() + b" ")
    (version / "spreads.parquet").unlink()
    (copied.versions[-1].folder / "manifest.json").write_text("{")
    status, text = command(copied, "verify")
    assert status == 1 and "5 faults" in text and "spreads.parquet is missing" in text
    assert all(f"{path.name} has changed" in text for path in changed)


def test_prune_keeps_the_newest_versions_and_those_that_they_build_on(copied, command):
    before, ids = contents(copied.workspace.runs), [each.run_id for each in copied.versions]
    listed = command(copied, "prune", "--dry-run")[1].splitlines()
    assert listed[:2] == ids[2:4] and listed[2].startswith("Would remove 2 versions")
    assert contents(copied.workspace.runs) == before
    assert "Removed 0" in command(copied, "prune", "--before", TUESDAY)[1]
    assert "Removed 1" in command(copied, "prune", "--keep", "2")[1]
    assert f"1 more, from {ids[0]}" in command(copied, "prune")[1]
    assert list(copied.sql("FROM all_runs ORDER BY run_id")["run_id"]) == [*ids[:2], ids[4]]
    assert command(copied, "verify")[0] == 0


def test_a_copy_works_by_itself_and_leaves_the_original_alone(history, copied):
    original = contents(history.workspace.runs)
    assert not copied.run(MONDAY).is_new
    deliver_day(copied, DAYS[2])
    copied.run()
    with duckdb.connect(copied.workspace.catalog, read_only=True) as catalog:
        assert len(catalog.sql("FROM runs WHERE as_of < latest_date()").fetchall()) == 2
        assert str(history.root) not in str(catalog.sql("FROM duckdb_views()").fetchall())
    assert contents(history.workspace.runs) == original
