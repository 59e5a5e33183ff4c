"""`Workspace`, `Version`, `Market` and `Book`."""

import subprocess
import sys

import pandas as pd
import pytest

import hazardline as hl
from tests.desk import TODAY, flat_rates, quotes
from tests.operations.test_formats import stored  # noqa: F401
from tests.portfolio.small_market import book, market, tables

KEY = ["position_id", "measure", "entity", "bucket"]


def same(ours, published, key, column):
    ours, published = (rows.set_index(key)[column].to_dict() for rows in (ours, published))
    assert len(published) > 0
    assert ours == pytest.approx(published, abs=0.005)


def test_a_notebook_gives_the_real_days_numbers_to_the_cent(real_day):
    version = hl.Workspace(real_day.root).version("2024-12-13")
    day, held, values = version.market(), version.book(), version.table("valuations")
    same(held.value(day), values.query("is_primary"), "position_id", "pv")
    same(held.value(day, model="cir"), values.query("model == 'cir'"), "position_id", "pv")
    totals = "bucket == 'total'"
    ours, published = (
        rows.query(totals).fillna({"entity": ""})
        for rows in (held.sensitivities(day), version.table("sensitivities"))
    )
    same(ours, published, KEY, "value")
    base = held.value(day).set_index("position_id")["pv"]
    for name, keys in {
        "Spreads +100 bp": {"spread_bp": 100},
        "Largest exposure defaults": {"default_largest": 1},
        "Shares -20%": {"share_price_pct": -20},
    }.items():
        gains = held.value(day.shocked(**keys)).set_index("position_id")["pv"] - base
        published = version.table("scenario_pnl").set_index("scenario").loc[name]
        same(gains.rename("pnl").reset_index(), published, "position_id", "pnl")


def test_frames_give_what_the_same_files_give_and_a_version_takes_another_book(desk):
    for name, rows in (tables() | {"positions": book().head(2)}).items():
        desk.deliver(f"{name}.csv", rows)
    desk.publish(models=["jlt", "gaussian_copula", "black_cox"], analyses=())
    workspace = hl.Workspace(desk.root)
    version, ours = workspace.version(), hl.Book(book()).value(market())
    same(
        ours.merge(book().head(2)["position_id"]),
        version.table("valuations").query("is_primary"),
        "position_id",
        "pv",
    )
    same(hl.Book(book()).value(version.market()), ours, "position_id", "pv")
    assert workspace.sql("SELECT count(*) FROM positions WHERE side = ?", ["buy"]).squeeze() == 2
    assert version.run_id in workspace._repr_html_() and "2 positions valued" in repr(version)
    assert "recovery_lock" in hl.Book(book())._repr_html_()
    with pytest.raises(hl.HazardlineError, match='Did you mean "spreads"'):
        version.table("spread")


def test_shocks_add_up_and_leave_the_market_as_it_was():
    day, held = market(), hl.Book(book())
    before = held.value(day)
    once = held.value(day.shocked(spread_bp=50, rates_bp=20, defaults=["BETA"]))
    twice = held.value(
        day.shocked(spread_bp=30, rates_bp=5).shocked(spread_bp=20, rates_bp=15, defaults=["BETA"])
    )
    same(twice, once, "position_id", "pv")
    same(held.value(day), before, "position_id", "pv")
    assert "spread_bp" in repr(day.shocked(spread_bp=50))


def test_a_version_from_before_subjects_were_published_is_calibrated_again(stored):  # noqa: F811
    version = hl.Workspace(stored.root).version()
    same(version.book().value(version.market()), version.table("valuations"), "position_id", "pv")


def test_a_position_with_no_value_has_its_finding_at_hand():
    values = hl.Book(book().assign(entity="NOBODY").head(1)).value(market())
    assert values.empty
    assert "cds is not priced: isda has no curve for NOBODY" in values.findings["message"][0]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda: hl.Book(book().assign(notional=-1)),
            r"positions, row 1 \(cds\): notional is -1.*\d+ faults",
        ),
        (lambda: hl.Book(book().drop(columns="side")), "side"),
        (lambda: hl.Book(book().assign(position_id="A")), "position_id"),
        (lambda: hl.Book([1, 2]), "must be a pandas DataFrame"),
        (lambda: market(cds_quote=pd.DataFrame()), 'Did you mean "cds_quotes"'),
        (lambda: market(rates=tables()["rates"].assign(rate_pct="x")), "rates"),
        (lambda: market(rates=tables()["rates"].iloc[:0]), "no interest rates"),
        (lambda: hl.Market.from_tables("13/12/2024"), "is not a date"),
        (lambda: market().shocked(spreads_bp=1), 'Did you mean "spread_bp"'),
        (lambda: market().shocked(defaults=["ACMEE"]), 'Did you mean "ACME"'),
        (lambda: hl.Book(book()).value(market(), model="cirr"), 'Did you mean "cir"'),
        (lambda: hl.Book(book()).sensitivities(market().shocked(spread_bp=1)), "calibrated market"),
    ],
)
def test_a_fault_raises_one_clear_error(call, message):
    with pytest.raises(hl.HazardlineError, match=message):
        call()


def test_valuing_a_book_imports_neither_prefect_nor_great_expectations(desk):
    for name, rows in (tables() | {"positions": book().head(1)}).items():
        desk.deliver(f"{name}.csv", rows)
    desk.publish(analyses=())
    script = f"""if True:
        import sys, hazardline as hl
        version = hl.Workspace({str(desk.root)!r}).version()
        assert len(version.book().value(version.market().shocked(spread_bp=1))) == 1
        assert not {{"prefect", "great_expectations"}} & set(sys.modules)"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_a_run_takes_the_latest_day_that_has_rates_and_names_later_quotes(desk, prefect_api):
    desk.deliver("rates.csv", flat_rates(TODAY))
    for day in (TODAY, "2024-12-16", "2025-04-15"):
        desk.deliver(f"cds_{day}.csv", quotes(day, ACME=100))
    version = hl.Workspace(desk.root).run(models="isda")
    assert str(version.as_of) == TODAY
    (message,) = version.findings.query("code == 'later_quotes'")["message"]
    assert "up to 2025-04-15" in message and "cds_2025-04-15.csv" in message
    with pytest.raises(hl.HazardlineError, match=r'^There is no model "nothing"'):
        hl.Workspace(desk.root).run(models=["nothing"])
