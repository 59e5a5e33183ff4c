"""Damage is seen, is never built on, and blocks nothing else. The lake can be made again."""

import errno
import json
import os
import shutil
import signal
import subprocess
import sys
import tarfile
import time
from functools import partial
from pathlib import Path

import pandas as pd
import pytest

from hazardline.data.errors import HazardlineError
from hazardline.data.workspace import Workspace
from tests.desk import Desk
from tests.operations.week import BOOK, DAYS, deliver_day, stock, until

MAPPING = (
    '[[sources]]\nfile = "marks.csv"\ncolumns = { entity = "firm" }\nconstants = { tenor = "5Y" }\n'
)


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    """Two days, a corrected book, and a file that needs a mapping."""
    desk = Desk(tmp_path_factory.mktemp("damage") / "desk")
    desk.deliver("marks.csv", f"date,firm,par_spread_bp\n{DAYS[1]},CORE,75")
    stock(desk, DAYS[:2], MAPPING).publish(DAYS[0], analyses=())
    desk.deliver("positions.csv", BOOK.format(notional=5_000_000))
    desk.publish(DAYS[1], analyses=())
    return desk


@pytest.fixture
def desk(sound, tmp_path):
    return Desk(shutil.copytree(sound.root, tmp_path / sound.root.name))


def lake_rows(desk):
    names = ("cds_quotes", "rates", "positions", "all_positions")
    return [desk.sql(f"FROM {name} ORDER BY ALL").to_csv() for name in names]


def test_a_changed_file_of_the_lake_is_refused_until_it_is_repaired(desk, command):
    before = lake_rows(desk)
    for path in (desk.workspace.lake / "positions").iterdir():
        rows = pd.read_parquet(path)
        rows.assign(notional=10 * rows["notional"]).to_parquet(path)
    with pytest.raises(HazardlineError, match=r"positions\.csv, has changed.*repair"):
        desk.publish()
    assert command(desk, "repair")[0] == 0 and lake_rows(desk) == before


@pytest.mark.parametrize("lost", ["lake", "lake/index.json"])
def test_repair_needs_only_the_archive(desk, command, lost):
    before = lake_rows(desk)
    shutil.rmtree(desk.workspace.inbox)
    desk.configure("")
    if lost == "lake":
        shutil.rmtree(desk.workspace.lake)
    else:
        desk.workspace.index.write_text("[]")
    status, text = command(desk, "verify")
    assert status == 1 and "hazardline repair" in text
    assert command(desk, "repair")[0] == 0 and lake_rows(desk) == before


def test_repair_serves_format_1_from_its_manifests(tmp_path, command):
    with tarfile.open(Path(__file__).with_name("format_1.tar.xz")) as archive:
        archive.extractall(tmp_path, filter="data")
    desk = Desk(tmp_path / "desk")
    before = lake_rows(desk)
    shutil.rmtree(desk.workspace.lake)
    assert command(desk, "repair")[0] == 0 and lake_rows(desk) == before


def test_a_lost_table_is_never_an_empty_one(desk, command):
    first, last = desk.versions
    (first.folder / "valuations.parquet").unlink()
    desk.workspace.catalog.unlink(missing_ok=True)
    status, text = command(desk, "sql", "FROM valuations")
    assert status == 1 and f"{first.run_id} has lost valuations.parquet" in text
    assert len(desk.sql(f"FROM valuations WHERE as_of = '{last.as_of}'")) == 1


def test_verify_sees_an_edited_summary_and_a_lost_asset(desk, command):
    first = desk.versions[0]
    manifest = json.loads((first.folder / "manifest.json").read_text())
    manifest["summary"]["pv"]["USD"] += 1
    (first.folder / "manifest.json").write_text(json.dumps(manifest))
    next(desk.workspace.report_files.glob("plotly-*.js")).unlink()
    status, text = command(desk, "verify")
    assert status == 1 and "has been edited" in text and ".min.js is missing" in text
    assert ".min.js" not in command(desk, "repair")[1]


def test_a_damaged_version_blocks_nothing_and_is_passed_over(desk, command):
    first, last = desk.versions
    (last.folder / "manifest.json").write_text("{}")
    (last.folder / "spreads.parquet").write_text("junk")
    assert "damaged" in command(desk, "runs")[1] and command(desk, "prune")[0] == 0
    for arguments in (["diff", first.run_id, last.run_id], ["sql", "FROM spreads"]):
        assert command(desk, *arguments)[0] == 1
    deliver_day(desk, DAYS[2])
    assert desk.publish(analyses=()).manifest["earlier"] == [first.run_id]
    assert last.run_id in desk.message("damaged_version")


def test_a_workspace_that_cannot_be_written_to_can_be_queried(desk, command, monkeypatch):
    def refuse(*_, **__):
        raise OSError(errno.EROFS, os.strerror(errno.EROFS))

    desk.workspace.catalog.unlink(missing_ok=True)
    monkeypatch.setattr(Workspace, "lock", refuse)
    assert command(desk, "sql", "SELECT count(*) FROM valuations")[1].split()[-1] == "2"
    assert command(desk, "verify")[0] == 0 and not desk.workspace.catalog.exists()


def started(desk, *arguments, **options):
    words = [sys.executable, "-m", "hazardline", *arguments, "--workspace", str(desk.root)]
    return subprocess.Popen(words, text=True, **options)


def test_a_closed_pipe_changes_neither_the_work_nor_the_status(desk, monkeypatch):
    """The run starts a server of its own, in a workspace whose path no URL could hold."""
    desk = Desk(desk.root.rename(desk.root.with_name("a?b%20c\\d [e]*")))
    for name in ("PREFECT_API_URL", "PREFECT_HOME"):
        monkeypatch.delenv(name)
    reader, closed = os.pipe()
    os.close(reader)
    deliver_day(desk, DAYS[2])
    assert started(desk, "run", stdout=closed, stderr=closed).wait(300) == 0
    assert (
        len(desk.sql("FROM valuations")) == 3
        and (desk.workspace.state / "prefect" / "prefect.db").exists()
    )
    desk.versions[0].report.unlink()
    assert started(desk, "verify", stdout=closed, stderr=closed).wait(60) == 1
    os.close(closed)


def test_ctrl_c_ends_a_long_query(desk):
    desk.workspace.catalog.unlink(missing_ok=True)
    # A job in the background inherits a Ctrl-C that is ignored.
    listen = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    endless = "SELECT sum(hash(range)) FROM range(1e13::BIGINT)"
    query = started(desk, "sql", endless, stderr=subprocess.PIPE, preexec_fn=listen)
    try:
        until(desk.workspace.catalog.exists)
        time.sleep(1)
        query.send_signal(signal.SIGINT)
        assert "Traceback" not in query.communicate(timeout=30)[1] and query.returncode == 130
    finally:
        query.kill()
