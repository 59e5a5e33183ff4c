"""Files arrive again, get corrected, and are sometimes not finished."""

import threading
import time

from hazardline.data import deliveries
from hazardline.data.lake import Lake
from hazardline.data.lake_state import reading_key
from hazardline.data.settings import Settings
from hazardline.data.workspace import file_hash
from tests.desk import quotes

NOW = "SELECT entity, par_spread_bp FROM cds_quotes ORDER BY date, entity"


def marks(desk):
    desk.ingest()
    return [tuple(row) for row in desk.sql(NOW).to_numpy()]


def test_delivering_a_file_again_changes_nothing(desk):
    first = desk.deliver("a.csv", quotes(ACME=100))
    desk.deliver("b.csv", quotes(ACME=110))
    desk.ingest()
    desk.deliver("a.csv", quotes(ACME=100))
    desk.deliver("resent/a (1).csv", quotes(ACME=100))
    assert desk.ingest().deliveries == []
    assert marks(desk) == [("ACME", 110)]
    assert desk.one("SELECT count(*) FROM all_cds_quotes") == 2
    assert (desk.workspace.archive / f"{file_hash(first)}.csv").read_bytes() == first.read_bytes()


def test_a_new_version_of_a_file_replaces_its_own_dates_and_all_versions_stay(desk):
    desk.deliver("today.csv", quotes("2024-12-12", ACME=90))
    desk.ingest()
    desk.deliver("today.csv", quotes(ACME=100, WRONG=1))
    assert marks(desk) == [("ACME", 90), ("ACME", 100), ("WRONG", 1)]
    desk.deliver("today.csv", quotes(ACME=101))
    assert marks(desk) == [("ACME", 90), ("ACME", 101)]
    assert desk.one("SELECT count(*) FROM ingest_findings WHERE code = 'rows_withdrawn'") == 1
    desk.deliver("today.csv", quotes(ACME=100, WRONG=1))
    assert marks(desk) == [("ACME", 90), ("ACME", 100), ("WRONG", 1)]
    assert len(list(desk.workspace.archive.glob("*.csv"))) == 3


def test_a_history_that_is_cut_short_keeps_the_days_it_no_longer_covers(desk):
    desk.deliver(
        "h.csv", quotes("2024-12-12", ACME=90) + "\n2024-12-13,ACME,5Y,91\n2024-12-13,B,5Y,5"
    )
    desk.ingest()
    desk.deliver("h.csv", quotes(ACME=92))
    assert marks(desk) == [("ACME", 90), ("ACME", 92)]


def test_a_closed_position_leaves_the_book_and_a_broken_version_does_not_empty_it(desk):
    head = "position_id,product,side,notional\n"
    for content in (head + "A,cds,buy,1\nB,cds,buy,1", head + "B,cds,buy,2", b"\x00\x01\x02"):
        desk.deliver("positions.csv", content)
        ingested = desk.ingest()
    assert len(ingested.refusals) == 1
    assert desk.sql("SELECT position_id, notional FROM positions").to_numpy().tolist() == [["B", 2]]


def test_a_changed_mapping_reads_the_archive_again_in_the_old_order(desk):
    gone = desk.deliver(
        "vendor_usd.csv", "date,ticker,tenor,spread\n2024-12-13,A,5Y,5\n2024-12-13,B,5Y,6"
    )
    desk.deliver("fix.csv", quotes(B=610))
    assert marks(desk) == [("B", 610)]
    gone.unlink()
    desk.configure('[[sources]]\nfile = "vendor*"\nunits = { par_spread_bp = "pct" }')
    assert marks(desk) == [("A", 500), ("B", 610)]
    desk.configure('[[sources]]\nfile = "vendor*"\nignore = true')
    assert marks(desk) == [("B", 610)]


def test_a_rename_holds_for_its_own_source_only(desk):
    desk.configure('[[sources]]\nfile = "one/*"\nrename = { T = "ATT" }')
    desk.deliver("one/q.csv", quotes(T=70))
    desk.deliver("two/q.csv", quotes(T=15))
    assert marks(desk) == [("ATT", 70), ("T", 15)]


def test_lock_hidden_and_unfinished_files_are_left_alone(desk):
    for name in ("~$a.xlsx", ".a.csv", ".~lock.a.csv#", "a.csv.part", "a.crdownload", ".git/a.csv"):
        desk.deliver(name, quotes(ACME=100))
    growing, done = desk.workspace.inbox / "growing.csv", threading.Event()
    growing.write_text(quotes(ACME=1))

    def copy():
        while not done.is_set():
            with growing.open("a") as file:
                file.write("\n")
            time.sleep(0.01)

    copying = threading.Thread(target=copy)
    copying.start()
    try:
        ingested = desk.ingest()
    finally:
        done.set()
        copying.join()
    assert (ingested.deliveries, [each.code for each in ingested.findings]) == (
        [],
        ["still_copying"],
    )
    assert marks(desk) == [("ACME", 1)]


def test_a_file_over_a_limit_is_read_once_the_limit_is_raised(desk):
    desk.configure("[limits]\nrows = 1")
    desk.deliver("a.csv", quotes(ACME=100, BOLT=90))
    assert "raise limits.rows" in desk.ingest().refusals[0]
    desk.configure("[limits]\nrows = 10")
    assert marks(desk) == [("ACME", 100), ("BOLT", 90)]


def test_a_linked_folder_is_read_even_if_it_links_back(desk, tmp_path):
    feed = tmp_path / "feed"
    feed.mkdir()
    desk.deliver("q.csv", quotes(ACME=100)).rename(feed / "q.csv")
    (feed / "back").symlink_to(desk.workspace.inbox)
    (desk.workspace.inbox / "vendor").symlink_to(feed)
    assert [delivery.file for delivery in desk.ingest().deliveries] == ["inbox/vendor/q.csv"]


def test_a_fault_in_the_reader_refuses_that_file_alone(desk, monkeypatch):
    def read(path, name, *rest, real=deliveries.read_file):
        return 1 / 0 if "odd" in name else real(path, name, *rest)

    monkeypatch.setattr(deliveries, "read_file", read)
    desk.deliver("odd.csv", quotes(ODD=100))
    desk.deliver("plain.csv", quotes(ACME=100))
    assert "odd.csv met a fault" in desk.ingest().refusals[0]
    assert marks(desk) == [("ACME", 100)]


def test_a_file_that_runs_out_of_memory_stops_no_other_and_is_tried_again(desk, monkeypatch):
    def read(path, name, *rest, real=deliveries.read_file):
        if "large" in name:
            raise MemoryError
        return real(path, name, *rest)

    desk.deliver("large.csv", quotes(LARGE=100))
    desk.deliver("plain.csv", quotes(ACME=100))
    with monkeypatch.context() as patched:
        patched.setattr(deliveries, "read_file", read)
        assert "large.csv needs more memory" in desk.ingest().refusals[0]
        assert marks(desk) == [("ACME", 100)]
    assert marks(desk) == [("ACME", 100), ("LARGE", 100)]


def taken_in_by_the_first_reader(desk, name, content, facts):
    """Leave the lake as the first reader did, which assumed what `facts` states."""
    desk.configure(f'[[sources]]\nfile = "*"\n{facts}')
    desk.deliver(name, content)
    desk.ingest()
    desk.configure("")
    lake = Lake.load(desk.workspace)
    for delivery in lake.deliveries:
        delivery.reader, delivery.reading = 1, reading_key(name, Settings(), revision=1)
    lake.save()


def test_a_feed_that_was_read_on_an_assumption_goes_on_with_a_warning(desk):
    curve = "Date,1Y,5Y\n2024-12-{},2.6,2.4"
    taken_in_by_the_first_reader(
        desk, "zero_12.csv", curve.format(12), 'constants.currency = "USD"'
    )
    desk.deliver("zero_13.csv", curve.format(13))
    desk.deliver("other_zero.csv", curve.format(11))
    (refusal,) = desk.ingest().refusals
    assert "other_zero.csv is not read as rates yet" in refusal
    assert desk.one("SELECT count(*) FROM rates WHERE currency = 'USD'") == 4
    assert desk.one("SELECT count(*) FROM ingest_findings WHERE code = 'assumed_fact'") == 2
    desk.configure('[[sources]]\nfile = "*zero*"\nconstants.currency = "JPY"')
    desk.ingest()
    assert desk.one("SELECT count(*) FROM rates WHERE currency = 'JPY'") == 6
    assert desk.one("SELECT count(*) FROM rates") == 6


def test_a_file_that_would_now_be_refused_keeps_its_rows_until_it_is_mapped(desk):
    curve = "Date,1Y,5Y\n2024-12-13,2.6,2.4"
    taken_in_by_the_first_reader(desk, "sonia_fwd.csv", curve, 'constants.instrument = "ois"')
    assert (desk.ingest().refusals, desk.one("SELECT count(*) FROM rates")) == ([], 2)
    assert "forward rates" in desk.one("SELECT message FROM ingest_findings")
    assert desk.ingest().deliveries == []
    desk.configure('[[sources]]\nfile = "*fwd*"\nignore = true')
    desk.ingest()
    assert desk.one("SELECT count(*) FROM rates") == 0


def test_quotes_decades_from_the_rest_of_the_workspace_are_doubted(desk):
    desk.deliver("a.csv", quotes(ACME=100))
    desk.ingest()
    desk.deliver("b.csv", quotes("1954-12-13", BOLT=100))
    desk.ingest()
    found = desk.one("SELECT message FROM ingest_findings WHERE code = 'strange_dates'")
    assert "b.csv has quotes from 1954-12-13" in found
