"""The change from one published run to the next, by cause."""

import shutil

import pandas as pd
import pytest

from tests.desk import REAL_SETTINGS, Desk
from tests.quantlib_oracle import sofr_growth
from tests.scenarios.small_book import NOTIONAL, cds_quotes, deliver, positions, publish_day, rates

DAYS = ("2024-12-18", "2024-12-20", "2024-12-23")


def causes(desk, day):
    rows = desk.sql(f"FROM pnl_explain WHERE as_of = '{day}'")
    return rows.pivot(index="position_id", columns="cause", values="pnl").fillna(0)


def changes(desk):
    """In the published primary values, with nothing for a day that has none."""
    rows = desk.sql("FROM valuations WHERE is_primary")
    return rows.pivot(index="position_id", columns="as_of", values="pv").fillna(0).diff(axis=1)


@pytest.fixture(scope="module")
def days(tmp_path_factory):
    """First only time passes, over a coupon date. Then everything moves, and ACME defaults."""
    desk = Desk(tmp_path_factory.mktemp("days"))
    books = [positions(day).set_index("position_id") for day in DAYS]
    for book in books:
        book.loc["ending"] = book.loc["cds"].to_dict() | {"maturity": DAYS[1]}
    books[2] = books[2].rename({"cds_sold": "new"})
    books[2].loc["cds_wide", "notional"] *= 2
    quotes = [cds_quotes(DAYS[0]), cds_quotes(DAYS[1]), cds_quotes(DAYS[2], factor=1.1)]
    deliver(
        desk,
        rates=pd.concat([rates(DAYS[0]), rates(DAYS[1]), rates(DAYS[2], added_bp=10)]),
        cds_quotes=pd.concat(quotes),
        positions=pd.concat(books).reset_index(),
        bond_quotes=pd.DataFrame({"date": DAYS, "bond_id": "ACME30", "clean_price": 99}),
        credit_events=f"date,entity,recovery_pct\n{DAYS[2]},ACME,25",
    )
    for day, correlation in zip(DAYS, (30, 30, 35), strict=True):
        desk.configure(f"[pools]\ncorrelation_pct = {correlation}")
        publish_day(desk, day)
    return desk


@pytest.mark.parametrize("day", DAYS[1:])
def test_the_parts_add_up_to_the_change_in_the_published_value(days, day):
    total, change = causes(days, day).sum(axis=1), changes(days)[pd.Timestamp(day)]
    assert total.reindex(change.index, fill_value=0).to_dict() == pytest.approx(
        change.to_dict(), abs=1e-4
    )
    assert "residual" not in causes(days, day)


def test_with_the_same_quotes_there_is_only_carry_and_coupons(days):
    found = causes(days, DAYS[1]).drop(["bond", "asw"])
    assert found.columns[found.abs().max() > 0.01].to_list() == ["carry", "coupons", "settlements"]
    # Two days of premium, on a contract whose spread is near its coupon, and not the whole coupon.
    assert -1000 < found.loc["cds", "carry"] < -300


def test_cash_that_is_received_leaves_the_value(days):
    quarter = 91 / 360 * 0.01
    expected = {
        "cds": quarter,
        "cds_sold": -quarter,
        "cds_wide": 5 * quarter,
        "first_two": 2 * quarter,
        "bond": -0.025,
        "option": 0,
    }
    found = causes(days, DAYS[1]) / NOTIONAL
    assert found.loc[list(expected), "coupons"].to_dict() == pytest.approx(expected)
    # Settlement moves from Thursday to Monday, at about 4.2% and the spread of 1%.
    assert found.loc["asw", "coupons"] == pytest.approx(-0.052 * 4 / 360, rel=0.02)
    floating = sofr_growth("2023-12-20", "2024-12-20", 0.042) - 1
    assert found.loc["swap", "coupons"] == pytest.approx(0.038 * 366 / 360 - floating)
    assert found["carry"].abs().max() < 2e-3
    assert found.loc["ending", "settlements"] == pytest.approx(quarter, abs=1e-4)


def test_each_move_goes_to_its_own_cause(days):
    found = causes(days, DAYS[2])
    named = {each: set(row.index[row.abs() > 0.01]) - {"carry"} for each, row in found.iterrows()}
    assert named["swap"] == {"rates"}
    assert named["cds"] == named["bond"] == {"rates", "defaults"}
    assert named["unquoted"] == {"rates", "spreads"}
    assert named["index"] == {"rates", "spreads", "defaults", "settlements"}
    assert named["mezz"] == named["index"] | {"correlation"}
    assert named["new"] | named["cds_sold"] == {"new_trades", "closed_trades"}
    assert named["cds_wide"] == {"rates", "spreads", "new_trades"}
    assert found.loc["index", "settlements"] == pytest.approx(-NOTIONAL / 5 * (0.75 - 0.04 / 360))
    assert found.loc["mezz", "correlation"] < 0 < found.loc["mezz", "spreads"]


def test_the_page_leads_with_the_profit(days):
    profit = causes(days, DAYS[2])[["carry", "rates", "spreads", "correlation", "defaults"]]
    page = days.versions[-1].report.with_name("pnl.html").read_text("utf-8")
    assert f"Since Fri 20 Dec the book has made USD {profit.sum(axis=None):,.0f}" in page


def test_ibms_real_moves_are_explained_over_a_roll_and_a_coupon(desk, market_files):
    inbox = market_files / "2024-12-13"
    desk.copy(inbox / "cds_market_data_eod.xlsx", inbox / "2024-daily-treasury-rates.csv")
    shutil.copy(REAL_SETTINGS / "hazardline.toml", desk.root)
    book = positions().set_index("position_id").loc[["cds", "binary", "option"]].reset_index()
    desk.deliver(
        "positions.csv",
        book.assign(entity="IBM", vol_pct=None, strike_bp=40, maturity="2029-06-20"),
    )
    for day in ("2024-09-18", "2024-09-19", "2024-09-20"):
        publish_day(desk, day, models=["isda"])
    parts = pd.concat([causes(desk, "2024-09-19"), causes(desk, "2024-09-20")]).fillna(0)
    assert parts.loc["cds", "coupons"].to_list() == pytest.approx([NOTIONAL * 0.92 / 360, 0])
    assert parts.sum(axis=None) == pytest.approx(changes(desk).sum(axis=None))
    moves = parts.drop(columns="coupons").sum(axis=1).abs().sum()
    assert parts.filter(["residual"]).abs().to_numpy().sum() < 0.01 * moves
    # The roll's jump is no part of the spread's volatility.
    assert (parts.loc["option", "volatility"] != 0).to_list() == [True, False]
    # The move of the quote, on a risky annuity of a little over four years.
    quotes = desk.sql("FROM spread_moves WHERE as_of = '2024-09-19'")
    assert parts.loc["cds", "spreads"].iloc[0] == pytest.approx(
        4300 * quotes["change_bp"].item(), rel=0.15
    )


def test_the_demos_day_is_explained_for_every_product(demo_run):
    day = str(demo_run.one("SELECT latest_date()"))[:10]
    parts, change = causes(demo_run, day), changes(demo_run)[pd.Timestamp(day)]
    assert parts.sum(axis=1).to_dict() == pytest.approx(change.to_dict(), abs=1e-4)
    moved = {"carry", "rates", "spreads", "correlation", "volatility", "defaults", "fx", "trading"}
    assert set(parts) == moved | {"coupons", "new_trades", "closed_trades"}
