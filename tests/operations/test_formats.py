"""What an earlier release stored opens whole, and what a later one stored is refused.

format_1.tar.xz is a workspace of format 1 after a backfill of the first two days of `week.py`,
less its catalog, its state folder and the library of the charts. Never write it again.
"""

import tarfile
from pathlib import Path

import pandas as pd
import pytest

from hazardline.data.damage import check_hashes
from hazardline.data.errors import HazardlineError
from hazardline.data.workspace import FORMAT_VERSION
from tests.desk import Desk
from tests.operations.week import DAYS, contents, deliver_day


@pytest.fixture
def stored(tmp_path):
    with tarfile.open(Path(__file__).with_name("format_1.tar.xz")) as archive:
        archive.extractall(tmp_path, filter="data")
    return Desk(tmp_path / "desk")


def test_every_stored_table_and_column_of_format_1_is_in_the_catalog(stored):
    assert [each for each in check_hashes(stored.workspace) if each.problem] == []
    assert list(stored.sql("FROM cds_quotes ORDER BY date, entity, tenor")["par_spread_bp"]) == [
        *(60, 99, 198),
        *(60, 100, 200),
    ]
    tables = list(stored.versions[-1].folder.glob("*.parquet"))
    assert len(tables) > 15
    for path in tables:
        rows = pd.read_parquet(path).drop(columns="as_of")
        found, numbers = stored.latest(path.stem)[rows.columns], rows.select_dtypes(float)
        pd.testing.assert_frame_equal(found[numbers.columns].astype(float), numbers)
        assert list(found.count()) == list(rows.count()), path.stem


def test_a_workspace_of_format_1_carries_on_from_its_last_day(stored, prefect_api):
    published, last = contents(stored.workspace.runs), stored.versions[-1]
    deliver_day(stored, DAYS[2])
    stored.run()
    change = stored.latest("pnl_explain")
    values = stored.sql("FROM valuations ORDER BY as_of")["pv"]
    assert set(change["previous_run_id"]) == {last.run_id}
    assert change["pnl"].sum() == pytest.approx(values[2] - values[1])
    assert published.items() <= contents(stored.workspace.runs).items()


def test_a_later_format_is_refused(stored):
    later = FORMAT_VERSION + 1
    for path in (stored.workspace.lake / "index.json", stored.versions[0].folder / "manifest.json"):
        text = path.read_text().replace('"format_version": 1', f'"format_version": {later}')
        path.write_text(text)
    for reading in (stored.ingest, lambda: stored.versions[0].manifest):
        with pytest.raises(HazardlineError, match=rf"has format {later}.*Upgrade"):
            reading()
