"""The `sql` command, the desk's views, and the catalog in DuckDB 1."""

import csv
import io
import json
import os
import subprocess
import sys
from pathlib import Path

import pyarrow.parquet as pq
import pytest
from openpyxl import load_workbook

from hazardline.cli.main import main
from tests.desk import TODAY, Desk, quotes

ODD = """SELECT INTERVAL '1 month 2 days' AS a, 'infinity'::DATE AS a, DATE '2024-12-13' AS a,
    '-infinity'::TIMESTAMP AS t, [INTERVAL 1 DAY] AS list"""
TEXTS = ["1 month 2 days", "infinity", "2024-12-13", "-infinity"]
LATE = "SELECT CASE WHEN range < 3e5 THEN range ELSE error('too late') END FROM range(400000)"
IN_DUCKDB_1 = """
import duckdb, sys
catalog = duckdb.connect(sys.argv[1], read_only=True)
for (view,) in catalog.sql("SELECT view_name FROM duckdb_views() WHERE NOT internal").fetchall():
    catalog.sql(f"FROM {view} LIMIT 3").fetchall()
total = "SELECT sum(pv) FROM book WHERE as_of = latest_date() AND entity_of('X') = 'X'"
print(duckdb.__version__, *catalog.sql(total).fetchone())
"""


@pytest.fixture(scope="module")
def unpublished(tmp_path_factory):
    desk = Desk(tmp_path_factory.mktemp("sql"))
    desk.configure('[[sources]]\nfile = "best*"\npriority = 5')
    desk.deliver("entities.csv", "entity,aliases\nACME,Acme Corp;BOTH\nBOLT,BOTH")
    for day, spread in (("2024-12-11", 90), ("2024-12-12", 100), (TODAY, 101)):
        desk.deliver(f"cds_{day}.csv", quotes(day, **{"Acme Corp": {"3Y": 70, "5Y": spread}}))
    desk.deliver("best_cds.csv", quotes(ACME=150))
    desk.ingest()
    return desk


@pytest.fixture
def sql(unpublished, capsys, monkeypatch):
    monkeypatch.setattr("signal.signal", lambda *_: None)

    def call(*arguments, stdin=""):
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(stdin.encode())))
        status = main(["sql", *map(str, arguments), "--workspace", str(unpublished.root)])
        return status, *capsys.readouterr()

    return call


def test_a_query_comes_from_a_file_or_a_pipe_and_none_lists_the_views(sql, tmp_path):
    (path := tmp_path / "q.sql").write_text("-- The answer\nSELECT 6 * 7 AS n;\n", "utf-8-sig")
    assert sql("--file", path, "--format", "csv")[:2] == (0, "n\n42\n")
    assert sql("--format", "csv", stdin="SELECT 42 AS n")[:2] == (0, "n\n42\n")
    assert sql("--file", tmp_path / "none.sql")[0] == 1
    assert "One row for each position" in sql()[1]


def test_explain_shows_a_plan_and_runs_nothing_that_writes(sql, tmp_path):
    for query in ("EXPLAIN", "/* é */ explain analyze", "EXPLAIN (FORMAT json)"):
        status, plan, _ = sql(f"{query} SELECT sum(par_spread_bp) FROM cds_quotes")
        assert status == 0 and "parquet" in plan.lower() and plan.count("\n") > 10
    for query in ("EXPLAIN ANALYZE", "EXPLAIN (ANALYZE)"):
        assert sql(f"{query} COPY (SELECT 1) TO '{tmp_path}/out.csv'")[0] == 1
    assert not any(tmp_path.iterdir())


def test_intervals_infinite_dates_and_repeated_names_come_out_in_every_format(sql, tmp_path):
    assert all(text in sql(ODD)[1] for text in TEXTS)
    (record,) = json.loads(sql(ODD, "--format", "json")[1])
    assert record == dict(zip(["a", "a_1", "a_2", "t", "list"], [*TEXTS, ["1 day"]], strict=True))
    for suffix in ("csv", "xlsx", "parquet"):
        assert sql(ODD, "--output", tmp_path / f"odd.{suffix}")[0] == 0
    for text in (sql(ODD, "--format", "csv")[1], (tmp_path / "odd.csv").read_text()):
        header, row = csv.reader(io.StringIO(text))
        assert (header[:3], row[:3]) == (["a"] * 3, TEXTS[:3])
    _, row = load_workbook(tmp_path / "odd.xlsx").active.values
    assert (*row[:2], str(row[2].date()), row[3]) == tuple(TEXTS)
    assert pq.read_schema(tmp_path / "odd.parquet").names[:3] == ["a", "a_1", "a_2"]


@pytest.mark.parametrize("form", ["csv", "json", "late.csv", "late.parquet"])
def test_a_late_error_is_one_message_and_no_rows(sql, tmp_path, form):
    status, out, error = sql(
        LATE, *(("--output", tmp_path / form) if "." in form else ("--format", form))
    )
    assert (status, out, list(tmp_path.iterdir())) == (1, "", [])
    assert error.startswith("The query failed") and "too late" in error


def test_spread_history_keeps_to_one_source_and_takes_aliases(unpublished):
    rows = unpublished.sql(
        "FROM spread_history WHERE entity = entity_of('Acme Corp') ORDER BY date"
    )
    assert rows.groupby("date").size().to_list() == [2, 2, 1]
    assert rows.query("tenor == '5Y'")["change_bp"].fillna(-1).to_list() == [-1, 10, -1]
    names = "SELECT entity_of(entity) FROM (VALUES ('BOTH'), ('Acme Corp')) t(entity) ORDER BY 1"
    assert unpublished.sql(names).squeeze().to_list() == ["ACME", "BOTH"]
    assert unpublished.sql("FROM duckdb_functions() WHERE NOT internal AND comment IS NULL").empty


def test_the_book_has_one_row_a_position_and_adds_up_to_its_tables(demo_run):
    book = demo_run.latest("book")
    assert book["position_id"].is_unique and book["product"].nunique() > 10
    assert book["pv"].sum() == pytest.approx(
        demo_run.latest("valuations").query("is_primary")["pv"].sum()
    )
    assert book["cs01"].sum() == pytest.approx(demo_run.latest("position_risk")["cs01"].sum())
    assert book["pnl"].sum() == pytest.approx(demo_run.latest("pnl_history")["day"].sum())


def test_a_parquet_file_stands_alone(demo_run):
    version = demo_run.versions[-1]
    about = pq.read_metadata(version.folder / "valuations.parquet").metadata
    units = json.loads(about[b"units"])
    assert about[b"run_id"].decode() == version.run_id
    assert (units["pv"], units["par_spread_bp"]) == ("the row's currency", "basis points")


def test_the_catalog_opens_in_duckdb_1(demo_run):
    older = Path(sys.prefix, "duckdb-1")
    if not (older.is_dir() or os.environ.get("CI")):
        pytest.skip("`make test` installs DuckDB 1")
    expected = demo_run.latest("book")["pv"].sum()
    command = [sys.executable, "-c", IN_DUCKDB_1, demo_run.workspace.catalog]
    release, total = subprocess.check_output(command, env={"PYTHONPATH": older}, text=True).split()
    assert release.startswith("1.") and float(total) == pytest.approx(expected)
