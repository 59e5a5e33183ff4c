"""Versions are immutable, and a failed run changes nothing."""

import json
import subprocess
import sys

import duckdb
import pytest

from hazardline.data.errors import HazardlineError
from hazardline.data.workspace import file_hash
from tests.desk import TODAY, flat_rates, quotes
from tests.operations.week import contents

ISDA = ["isda"]
FIVE_YEAR = "SELECT spread_bp FROM {} WHERE tenor = '5Y' AND entity = 'ACME' ORDER BY run_id"
HOLD_OPEN = """
import sys, duckdb
catalog = duckdb.connect(sys.argv[1])
print(flush=True)
sys.stdin.read()
print(catalog.execute("SELECT count(*) FROM all_runs").fetchall())
"""


def test_the_life_of_a_date(desk, monkeypatch):
    desk.deliver("rates.csv", flat_rates(TODAY, "2024-12-16"))
    desk.deliver("cds_quotes.csv", quotes(ACME=100, BOLT=200))
    first = desk.run(models=ISDA).version
    published = contents(desk.workspace.runs)
    manifest = json.loads((first.folder / "manifest.json").read_text())
    assert manifest["format_version"] == 2
    assert {each["sha256"] for each in manifest["inputs"]} == set(
        contents(desk.workspace.inbox).values()
    )
    assert manifest["files"]["spreads.parquet"] == file_hash(first.folder / "spreads.parquet")

    desk.deliver("copy_of_quotes.csv", quotes(ACME=100, BOLT=200))
    desk.deliver("monday.csv", quotes("2024-12-16", ACME=150))
    assert not desk.run(TODAY, ISDA).is_new

    desk.deliver("correction.csv", quotes(ACME=110))
    with monkeypatch.context() as patch:
        patch.setattr("hazardline.tasks.publication.publish_folder", lambda *_: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            desk.run(TODAY, ISDA)
    assert contents(desk.workspace.runs) == published

    holding = [sys.executable, "-c", HOLD_OPEN, desk.workspace.catalog]
    with subprocess.Popen(holding, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as reader:
        reader.stdout.readline()
        assert desk.run(TODAY, ISDA).is_new
        assert reader.communicate()[0].strip() == b"[(1,)]"
    assert list(desk.sql(FIVE_YEAR.format("spreads"))["spread_bp"]) == pytest.approx([110])
    assert list(desk.sql(FIVE_YEAR.format("all_spreads"))["spread_bp"]) == pytest.approx([100, 110])
    assert published.items() <= contents(desk.workspace.runs).items()

    with pytest.raises(HazardlineError, match=r"no interest rates for 2025-03-03.*2024-12-16"):
        desk.run("2025-03-03", ISDA)
    listed = json.loads(desk.command("runs", "--format", "json").stdout)
    assert [run["status"] for run in listed] == ["complete", "failed", "complete", "failed"]
    assert desk.command("report").stdout.strip() == str(desk.versions[-1].report)


def test_the_catalog_holds_no_data_and_documents_itself(demo_run):
    assert demo_run.one("SELECT count(*) FROM duckdb_tables()") == 0
    ours = "database_name = 'hazardline' AND NOT internal"
    assert demo_run.one(f"SELECT count(*) FROM duckdb_views() WHERE {ours}") > 40
    assert demo_run.sql(f"FROM duckdb_views() WHERE {ours} AND comment IS NULL").empty
    assert demo_run.sql(f"FROM duckdb_columns() WHERE {ours} AND comment IS NULL").empty


def test_a_run_from_before_a_column_existed_still_queries_with_new_ones(tmp_path):
    from hazardline.data.schema import number
    from hazardline.data.sql_text import parquet_rows

    folder = tmp_path / "it's [a] *folder"
    folder.mkdir()
    duckdb.sql("SELECT 1.0 AS a").df().to_parquet(folder / "old.parquet")
    duckdb.sql("SELECT 2.0 AS a, 3.0 AS b").df().to_parquet(folder / "new.parquet")
    columns = [number(name, "") for name in "abc"]
    rows = duckdb.sql(parquet_rows([folder / "old.parquet", folder / "new.parquet"], columns))
    assert rows.fetchall() == [(1, None, None), (2, 3, None)]
