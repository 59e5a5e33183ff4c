"""The command line's promises: exit codes, one plain message, and light imports."""

import io
import re
import shutil
import subprocess
import sys
import tomllib

import openpyxl
import pandas as pd
import pytest

from hazardline.calibration.paper_numbers import PaperNumber
from hazardline.calibration.registry import MODELS
from hazardline.calibration.steps import Family
from hazardline.cli import catalogue
from hazardline.cli.main import main
from hazardline.data.inputs import INPUTS
from hazardline.data.settings import Settings
from tests.desk import TODAY, flat_rates, quotes

HOSTILE = ["=cmd|' /C calc'!A0", "@SUM(1)", "O'Neil'); DROP VIEW rates; --", "\x1b[2Jclear"]


@pytest.fixture
def call(desk, capsys, monkeypatch):
    monkeypatch.setattr("signal.signal", lambda *_: None)

    def call(*arguments):
        status = main([*map(str, arguments), "--workspace", str(desk.root)])
        return status, *capsys.readouterr()

    return call


def test_init_writes_templates_and_settings_whose_comments_are_the_defaults(desk, call):
    desk.deliver("mine.csv", "kept")
    assert call("init")[0] == 0
    assert (desk.workspace.inbox / "mine.csv").exists()
    for name, table in INPUTS.items():
        assert list(pd.read_csv(desk.root / "templates" / f"{name}.csv")) == table.names
    text = desk.workspace.settings_file.read_text().partition("# What a file")[0]
    uncommented = tomllib.loads(re.sub(r"(?m)^# (\w+ = )", r"\1", text))
    assert len(uncommented["run"]) > 3
    assert Settings.model_validate(uncommented) == desk.settings == Settings()


@pytest.mark.parametrize(
    ("toml", "message"),
    [
        (
            "[cds]\nrecovery_pc = 40",
            'cds.recovery_pc: there is no such setting. Did you mean "recovery_pct"?',
        ),
        ("[shedule]\nport = 1", 'Did you mean "schedule"?'),
        (
            "[cds]\nrecovery_pct = 140",
            "cds.recovery_pct = 140: it should be less than or equal to 99.",
        ),
        ('[cds]\nnegative_hazard = "floor"', "'truncate', 'reject' or 'allow'"),
        ('[schedule]\ncron = "daily"', "not a cron line"),
        ('[schedule]\ntimezone = "Mars/Base"', "not a time zone"),
        ('[run]\nmodels = ["isdaa"]', 'There is no model "isdaa". Did you mean "isda"?'),
        ("[run\n", "not valid TOML"),
        (
            '[[sources]]\nfiel = "a"',
            'sources (number 1).fiel: there is no such setting. Did you mean "file"?',
        ),
        ('[[sources]]\nfile = "a"\ntable = "cds_quote"', 'Did you mean "cds_quotes"?'),
        ('[[sources]]\nfile = "a"\nconstants = { tenr = "5Y" }', 'Did you mean "tenor"?'),
        ('[[sources]]\nfile = "a"\nconstants = { tenor = "?" }', 'constants still has a "?"'),
        ('[[sources]]\nfile = "a"\nunits = { notional = "bp" }', 'notional cannot be in "bp"'),
    ],
)
def test_a_wrong_setting_gets_one_message(desk, call, toml, message):
    desk.configure(toml)
    status, out, err = call("run")
    assert (status, out, err.count("\n")) == (1, "", 1)
    assert message in err


def test_wrong_usage_exits_2_and_a_missing_workspace_exits_1(desk, call):
    with pytest.raises(SystemExit, match="2"):
        call("run", "--date", "13/12/2024")
    assert "no credit data" in call("run")[2]
    assert "Nothing is published yet" in call("report")[2]
    shutil.rmtree(desk.root)
    assert "hazardline init" in call("sql", "SELECT 1")[2]


def test_the_demo_refuses_too_few_names(call):
    status, _, err = call("demo", "--names", "5")
    assert status == 1 and "--names must be at least 10" in err


def test_the_demo_does_not_write_into_a_real_workspace(desk, call):
    desk.deliver("mine.csv", "kept")
    status, _, err = call("demo")
    assert status == 1
    assert "synthetic data must not mix" in err


def test_models_lists_each_with_its_inputs(call):
    listed = pd.read_csv(io.StringIO(call("models", "--format", "csv")[1])).set_index("model")
    assert list(listed.index) == list(MODELS)
    assert listed.loc["isda", "inputs"] == "rates, cds_quotes or index_quotes"


def test_reproduce_exits_1_on_a_miss(call, monkeypatch):
    numbers = [PaperNumber("Ali", "x", 1.0, 1.05, 0.1), PaperNumber("Ali", "y", 1.0, 2.0, 0.1)]
    monkeypatch.setattr(catalogue, "FAMILIES", [Family(paper_numbers=(lambda: numbers,))])
    status, out, _ = call("reproduce", "--format", "csv")
    assert status == 1
    assert list(pd.read_csv(io.StringIO(out))["verdict"][:3]) == ["ok", "MISS", "not recomputed"]
    numbers[1] = PaperNumber("Ali", "y", 1.0, 2.0, 0.1, "A misprint", corrected=2.0)
    numbers += [
        PaperNumber("Ali", "wide", 1.0, 1.05, 0.1, decimals=2),
        PaperNumber("Ali", "changed", 1.0, 1.0, 0.1, "It needs another rate"),
        PaperNumber("Ali", "plotted", 1.0, 1.0, 0.1, "Not printed", is_printed=False),
    ]
    status, _, summary = call("reproduce")
    assert status == 0
    assert [int(word) for word in summary.split() if word.isdigit()] == [5, 1, 2, 1, 1, 0]


def test_sql_only_reads(desk, call):
    target = desk.root / "stolen.csv"
    for query in (f"COPY (SELECT 1) TO '{target}'", "DROP VIEW rates", "SELECT 1; SELECT 2"):
        assert call("sql", query)[0] == 1
    pivot = "PIVOT (SELECT 'a' AS k, 2 AS v) ON k USING sum(v)"
    assert call("sql", pivot, "--format", "csv")[1] == "a\n2\n"
    assert call("sql", f"COPY ({pivot}) TO '{target}'")[0] == 1
    assert not target.exists()
    assert 'Did you mean "spreads"' in call("sql", "FROM spread")[2]
    assert call("sql", "SELECT 1", "--output", desk.workspace.lake / "x.parquet")[0] == 1


def test_text_from_files_stays_text_in_every_export(desk, call):
    rows = pd.DataFrame({"entity": HOSTILE, "name": "x"})
    desk.deliver("it's [a] $(name).csv", rows)
    desk.ingest()
    query = "SELECT entity, -1.5 AS number FROM entities ORDER BY line"
    assert "\x1b" not in call("sql", query)[1]
    for name in ("out.csv", "out.xlsx", "out.parquet"):
        assert call("sql", query, "--output", desk.root / name)[0] == 0
    assert list(pd.read_parquet(desk.root / "out.parquet")["entity"]) == HOSTILE
    written = pd.read_csv(desk.root / "out.csv")
    assert list(written["entity"][:3]) == ["'" + HOSTILE[0], "'" + HOSTILE[1], HOSTILE[2]]
    assert written["number"][0] == -1.5
    cell = openpyxl.load_workbook(desk.root / "out.xlsx").active["A2"]
    assert (cell.value, cell.data_type) == (HOSTILE[0], "s")


def test_the_catalog_is_rebuilt_when_damaged_or_moved(desk, call):
    desk.deliver("rates.csv", flat_rates(TODAY))
    desk.ingest()
    desk.workspace.catalog.write_bytes(b"not a database")
    assert desk.one("SELECT count(*) FROM rates") == 3
    moved = type(desk)(desk.root.rename(desk.root.with_name("moved")))
    assert moved.one("SELECT count(*) FROM rates") == 3


def test_ingest_exits_1_while_a_file_stands_refused(desk, call, prefect_api):
    desk.deliver("rates.csv", flat_rates(TODAY))
    refused = desk.deliver("lunch.csv", "dish,cook\nsoup,Monday")
    status, out, err = call("ingest")
    assert status == 1
    assert "inbox/rates.csv: 3 rows of rates" in out
    assert "inbox/lunch.csv is not recognised" in err
    refused.unlink()
    assert call("ingest")[0] == 0


@pytest.mark.parametrize("command", ["--help", "runs", "sql FROM/**/rates", "check FILE"])
def test_light_commands_import_neither_prefect_nor_great_expectations(desk, command):
    file = desk.deliver("cds_quotes.csv", quotes(ACME=100))
    arguments = [str(file) if word == "FILE" else word for word in command.split()]
    ran = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "hazardline", *arguments],
        capture_output=True,
        text=True,
        cwd=desk.root,
    )
    imported = set(re.findall(r"\| +(\w+)$", ran.stderr, re.MULTILINE))
    assert ran.returncode == 0
    assert "argparse" in imported
    assert not imported & {"prefect", "great_expectations"}
