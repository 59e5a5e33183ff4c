"""The home page, the workbook, the folder to send and the server of the pages, with no browser."""

import datetime
import json
import shutil
import socket

import httpx
import openpyxl
import pandas as pd
import pytest

from hazardline.cli.main import main
from hazardline.data.attempts import record_failure
from hazardline.data.versions import file_hashes
from hazardline.data.workspace import write_record
from hazardline.flows.page_server import page_server
from hazardline.reports.home import write_home
from hazardline.reports.layout import Listing, Section
from hazardline.reports.markdown import page_summary
from tests.desk import TODAY, Desk, flat_rates, quotes
from tests.pages.large_book import FORMULA, HOSTILE, YESTERDAY


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    desk = Desk(tmp_path_factory.mktemp("pages") / "desk")
    desk.deliver("rates.csv", flat_rates(YESTERDAY, TODAY))
    curve = {"date": [YESTERDAY, TODAY], "entity": FORMULA, "tenor": "5Y"}
    desk.deliver("cds.csv", pd.DataFrame({**curve, "par_spread_bp": [80, 90]}))
    terms = {"product": "cds", "side": "buy", "notional": 1e7, "entity": FORMULA, "coupon_bp": 100}
    book = pd.DataFrame({"position_id": ["007", "<r>&</r>"], "maturity": "2029-12-20", **terms})
    desk.deliver("positions.csv", book)
    for day in (YESTERDAY, TODAY):
        desk.publish(day, analyses=())
    return desk


@pytest.fixture
def copied(published, tmp_path):
    return Desk(shutil.copytree(published.root, tmp_path / "desk"))


@pytest.fixture
def command(copied, capsys, monkeypatch):
    """The command in this process. It gives the status and all that was printed."""
    monkeypatch.setattr("signal.signal", lambda *_: None)

    def run(*arguments):
        status = main([*map(str, arguments), "--workspace", str(copied.root)])
        return status, "".join(capsys.readouterr())

    return run


def test_the_workbook_has_typed_and_formatted_cells_and_keeps_text_as_text(
    copied, command, tmp_path
):
    path = tmp_path / "day.xlsx"
    assert command("report", "--format", "xlsx", "--output", path) == (0, f"Wrote {path}\n")
    assert "replaces the file" in command("report", "--output", path)[1]
    book = openpyxl.load_workbook(path)

    def cells(sheet, column):
        return next(each[1:] for each in book[sheet].columns if each[0].value == column)

    values = copied.latest("valuations")
    assert [cell.value for cell in cells("valuations", "pv")] == pytest.approx(
        list(values["pv"]), rel=1e-15
    )
    assert {cell.number_format for cell in cells("valuations", "pv")} == {"#,##0.00"}
    texts = [*cells("positions", "position_id"), *cells("positions", "entity")]
    assert {(c.value, c.data_type) for c in texts} == {
        ("007", "s"),
        ("<r>&</r>", "s"),
        (FORMULA, "s"),
    }
    maturity = cells("positions", "maturity")[0]
    assert (maturity.value, maturity.number_format) == (
        datetime.datetime(2029, 12, 20),
        "yyyy-mm-dd",
    )
    assert dict(book["Summary"].values)["Value, USD"] == pytest.approx(values["pv"].sum())
    assert [cell.value for cell in cells("Contents", "sheet")] == book.sheetnames[2:]


def test_a_table_that_is_too_long_for_a_sheet_is_named(command, tmp_path, monkeypatch):
    monkeypatch.setattr("hazardline.reports.workbook._SHEET_ROWS", 2)
    status, text = command("report", "--output", tmp_path / "day.xlsx")
    assert status == 0 and "spreads is too long for a sheet" in text
    assert "spreads" not in openpyxl.load_workbook(tmp_path / "day.xlsx").sheetnames


def test_report_writes_over_no_folder_and_into_no_store(copied, command, tmp_path):
    sent = tmp_path / "sent"
    assert command("report", "--date", YESTERDAY, "--output", sent) == (0, f"{sent}/index.html\n")
    assert copied.versions[0].run_id in (sent / "index.html").read_text("utf-8")
    assert "is there already" in command("report", "--output", sent)[1]
    for inside in ("inbox/day.xlsx", "runs/sent"):
        assert "Write elsewhere" in command("report", "--output", copied.root / inside)[1]
    assert command("report", "--format", "xlsx")[0] == 2
    copied.versions[-1].report.write_text("edited")
    assert "has changed" in command("report", "--output", tmp_path / "other")[1]


def test_home_follows_failures_and_withdrawals_and_changes_no_version(copied, command):
    first, last = copied.versions
    before, home = file_hashes(last.folder), copied.workspace.home_page
    record_failure(
        copied.workspace, datetime.date(2024, 12, 16), "2024-12-16T18:00:00", "No rates."
    )
    assert command("withdraw", first.run_id)[0] == 0
    text = home.read_text("utf-8")
    assert first.run_id not in text and last.run_id in text
    assert "No rates." in text and "a version that no longer stands" in text
    assert file_hashes(last.folder) == before


def test_home_names_the_confidence_that_a_short_history_allows(desk):
    days = [str(day.date()) for day in pd.bdate_range(end=TODAY, periods=70)]
    desk.deliver("rates.csv", flat_rates(*days))
    spreads = [100 + number % 7 for number in range(len(days))]
    curve = {"date": days, "entity": "ACME", "tenor": "5Y", "par_spread_bp": spreads}
    desk.deliver("cds.csv", pd.DataFrame(curve))
    terms = "position_id,product,side,notional,entity,maturity,coupon_bp"
    desk.deliver("positions.csv", f"{terms}\nP1,cds,buy,1000000,ACME,2029-12-20,100")
    desk.publish(analyses=("value_at_risk",))
    confidence = desk.one("SELECT max(confidence_pct) FROM portfolio_risk")
    assert confidence < desk.settings.scenarios.var_confidence_pct[0]
    assert f"At {confidence:g}%" in desk.workspace.home_page.read_text("utf-8")


def test_a_day_with_no_book_says_what_its_second_version_changed(desk):
    desk.deliver("rates.csv", flat_rates(TODAY))
    for name, spread in (("first.csv", 100), ("correction.csv", 110)):
        desk.deliver(name, quotes(ACME=spread))
        version = desk.publish(analyses=())
    page = version.report.with_name("versions.html").read_text("utf-8")
    assert "inbox/correction.csv is new" in page and ">+10.00<" in page


def test_a_home_page_of_the_users_own_is_left_as_it_is(copied, command):
    copied.workspace.home_page.write_text("mine")
    assert "is not Hazardline's" in command("repair")[1]
    assert copied.workspace.home_page.read_text() == "mine"


def test_home_lists_a_version_of_an_earlier_release_and_a_damaged_one(copied, command, tmp_path):
    damaged, old = copied.versions
    for version in copied.versions:
        shutil.rmtree(version.report.parent)
    old.report.parent.mkdir()
    old.report.write_text("an old page")
    manifest = json.loads((old.folder / "manifest.json").read_text())
    profit = manifest["summary"]["pnl"]["USD"]
    for key in ("pnl", "cs01", "value_at_risk"):
        del manifest["summary"][key]
    del manifest["seal"], manifest["page_library"]
    write_record(old.folder / "manifest.json", manifest | {"files": file_hashes(old.folder)})
    (damaged.folder / "manifest.json").write_text("{")
    shutil.rmtree(copied.workspace.report_files)
    write_home(copied.workspace)
    text = copied.workspace.home_page.read_text("utf-8")
    assert f"{old.run_id}/reports/index.html" in text and "pnl.html" not in text
    assert f">{profit:+,.0f}<" in text and ">damaged<" in text
    assert command("report", "--output", tmp_path / "sent")[0] == 0
    assert (tmp_path / "sent" / "index.html").read_text() == "an old page"


@pytest.mark.parametrize("secret", [None, "desk:s3cret"])
def test_the_server_gives_pages_and_nothing_else(copied, monkeypatch, capsys, secret):
    if secret:
        monkeypatch.setenv("PREFECT_SERVER_API_AUTH_STRING", secret)
    copied.configure("")
    (copied.root / "data_docs").mkdir()
    (copied.root / "data_docs" / "index.html").write_text("docs")
    (copied.root / "data_docs" / "rates.html").symlink_to(copied.workspace.inbox / "rates.csv")
    version = copied.versions[-1].folder.relative_to(copied.root)
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    auth = secret and tuple(secret.split(":"))
    with (
        page_server(copied.workspace, "127.0.0.1", port) as origin,
        httpx.Client(base_url=f"{origin}/reports/", auth=auth, trust_env=False) as client,
    ):
        assert "Hazardline" in client.get("", follow_redirects=True).text
        for name in (
            *("data_docs/index.html", "report_files/versions.js"),
            *(f"{version}/reports/pnl.html", f"{version}/reports/data/search.js"),
        ):
            answer = client.get(name)
            assert answer.content == (copied.root / name).read_bytes()
            assert answer.headers["cross-origin-resource-policy"] == "same-origin"
        for name in (
            *("hazardline.toml", "inbox/rates.csv", ".hazardline/locks/home", "lake/index.json"),
            *("data_docs/rates.html", "data_docs/%2e%2e/inbox/rates.csv", "data_docs/%00"),
            *(f"{version}/manifest.json", f"{version}/inputs/rates.parquet"),
        ):
            assert client.get(name).status_code == 404, name
        if secret:
            assert {
                client.get("index.html", auth=a).status_code for a in (None, ("desk", "x"))
            } == {401}
        else:
            assert client.get("index.html", headers={"Host": "example.org"}).status_code == 403
        with page_server(copied.workspace, "127.0.0.1", port) as second:
            assert second is None and "The pages are not served" in capsys.readouterr().err


def test_text_from_files_stays_text_in_an_artifact():
    listing = Listing(HOSTILE, pd.DataFrame({"entity": [HOSTILE]}), {"entity": "Name"})
    summary = page_summary("Spreads", "v1", [Section(HOSTILE, HOSTILE, [listing])])
    assert summary.count("onerror") == 4 and not {"<", "["} & set(summary)
