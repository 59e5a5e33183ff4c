"""Trades, maturities and lost rows, against cash that is worked out by hand."""

import numpy as np
import pandas as pd
import pytest

from hazardline.cli.summary import run_summary
from hazardline.data.outputs.scenarios import MARKET_CAUSES
from tests.desk import Desk, flat_rates, quotes

DAYS = ("2024-11-29", "2024-12-18", "2024-12-23", "2025-01-02")
QUARTER = 1e7 * 0.01 * 91 / 360
CDS = {"product": "cds", "entity": "ACME", "maturity": "2029-12-20", "coupon_bp": 100}
OPTION = CDS | {"product": "cds_option", "coupon_bp": None, "option_type": "payer", "vol_pct": 50}
BOOK = {
    "held": CDS | {"strategy": "basis", "trader": "desk 1"},
    "bought": CDS | {"trade_date": "2024-12-19", "trade_price": 4},
    "after_coupon": CDS | {"trade_date": "2024-12-23", "trade_price": 4},
    "sold": CDS | {"close_date": "2024-12-20", "close_price": 5},
    "round_trip": CDS
    | {"trade_date": "2024-12-19", "trade_price": 4, "close_date": "2024-12-20", "close_price": 5},
    "maturing": CDS | {"maturity": "2024-12-20"},
    "in_the_money": OPTION | {"expiry": "2024-12-18", "strike_bp": 150},
    "worthless": OPTION | {"expiry": "2024-12-20", "strike_bp": 500},
    "mistyped": CDS | {"book": "other", "notional": 3e7},
    "small": CDS | {"entity": "BETA", "notional": 1e5},
}


@pytest.fixture(scope="module")
def life(tmp_path_factory):
    desk = Desk(tmp_path_factory.mktemp("life"))
    rows = [{"position_id": k, "side": "buy", "notional": 1e7} | v for k, v in BOOK.items()]
    book = pd.DataFrame(rows)
    desk.deliver("rates.csv", flat_rates(*DAYS))
    desk.deliver("credit_events.csv", f"date,entity,recovery_pct\n{DAYS[3]},BETA,30")
    for day, acme, others in zip(DAYS, (90, 200, 210, 190), (90, 200, 210, 210), strict=True):
        desk.deliver(f"cds_quotes_{day}.csv", quotes(day, AAA=others, ACME=acme, BETA=others))
        typo = (book["position_id"] == "mistyped") & (day == DAYS[2])
        notional = book["notional"].astype(object).mask(typo, "3O000000")
        desk.deliver("positions.csv", book.assign(notional=notional))
        desk.publish(day)
    return desk


def causes(desk, day):
    rows = desk.sql(f"FROM pnl_explain WHERE as_of = '{day}'")
    found = rows.pivot(index="position_id", columns="cause", values="pnl").fillna(0)
    return found.assign(profit=found.filter(MARKET_CAUSES).sum(axis=1))


def values(desk, column="pv"):
    rows = desk.sql("FROM valuations WHERE is_primary")
    return rows.pivot(index="position_id", columns="as_of", values=column).set_axis(DAYS, axis=1)


def accrued(days):
    return -1e7 * 0.01 * days / 360


def test_a_trade_earns_from_its_price_and_takes_no_earlier_coupon(life):
    found, pv = causes(life, DAYS[2]), values(life)
    end, start = pv.loc["held", DAYS[2]], pv.loc["held", DAYS[1]]
    # A buyer on the 19th steps in on the 20th, and so neither owes nor is owed that coupon.
    assert found.loc[["bought", "after_coupon", "sold", "round_trip"], "profit"].tolist() == (
        pytest.approx(
            [
                end - 4e5,
                end - 4e5 - accrued(4),
                5e5 + accrued(1) - QUARTER - start,
                1e5 + accrued(1),
            ]
        )
    )
    assert found.loc["after_coupon", "coupons"] == 0 and pv.loc["bought"].count() == 2
    since = values(life, "pnl_since_trade")[DAYS[2]].dropna()
    assert since.tolist() == pytest.approx([end - accrued(4) - 4e5] * 2)


def test_what_ends_pays_what_is_due_and_is_then_a_note(life):
    found, pv = causes(life, DAYS[2]), values(life)
    assert found.loc["maturing", "settlements"] == pytest.approx(QUARTER * 92 / 91)
    assert found.loc["in_the_money", "settlements"] == pytest.approx(
        -pv.loc["in_the_money", DAYS[1]]
    )
    assert pv.loc["in_the_money", DAYS[1]] == pytest.approx(1e7 * 0.005 * 4.2, rel=0.03)
    assert abs(found.loc["worthless", "settlements"]) < 1
    assert life.versions[-1].manifest["summary"]["status"] == "complete"
    note = life.latest("findings").query("code == 'position_ended'")
    assert note["severity"].item() == "info" and "maturing" in note["message"].item()


def test_a_row_that_is_set_aside_is_left_out_and_never_closed(life):
    lost, back = (causes(life, day).loc["mistyped"] for day in DAYS[2:])
    assert lost[lost != 0].index.tolist() == ["not_priced"]
    held = sum(causes(life, day).loc["held", "profit"] for day in DAYS[2:])
    assert back["profit"] == pytest.approx(3 * held)
    totals = life.sql(f"FROM scenario_totals WHERE as_of = '{DAYS[2]}'")
    left_out = totals.groupby("book")["left_out"].unique().map(list).to_dict()
    assert left_out == {"ALL": [1], "main": [0], "other": [1]}


def test_history_gives_the_day_the_month_and_the_year(life):
    rows = life.sql("FROM pnl_history WHERE position_id = 'held' ORDER BY as_of")
    day = np.array([causes(life, each).loc["held", "profit"] for each in DAYS[1:]])
    assert rows["day"].tolist() == pytest.approx(day)
    for column in ("month_to_date", "year_to_date"):
        assert rows[column].tolist() == pytest.approx([day[0], day[0] + day[1], day[2]])
    assert set(rows["strategy"]) == {"basis"} and set(rows["trader"]) == {"desk 1"}


def test_the_summary_gives_the_profit_the_risk_the_defaults_and_the_largest_doubts_first(life):
    last = "\n".join(run_summary(life.versions[-1], True))
    assert f"P&L        USD {causes(life, DAYS[3])['profit'].sum():+,.0f}" in last
    assert "CS01       USD +" in last and f"Defaults   BETA on {DAYS[3]}" in last
    for text in (
        "\n".join(run_summary(life.versions[1], True)),
        life.versions[1].report.read_text(),
    ):
        assert text.index("(ACME)") < text.index("(BETA)") < text.index("(AAA)")


def test_the_page_bridges_one_value_to_the_next(life):
    page = life.versions[2].report.with_name("pnl.html").read_text("utf-8")
    steps = page.partition("From value to value")[2].partition("</table>")[0]
    cells = pd.Series([steps]).str.extractall(r"<td[^>]*>([+-]?[\d,]+)</td>")[0]
    amounts = cells.str.replace(",", "").astype(float).to_numpy()
    assert amounts[[0, -1]] == pytest.approx(values(life).sum()[list(DAYS[1:3])], abs=0.5)
    assert len(amounts) > 7 and amounts[:-1].sum() == pytest.approx(
        amounts[-1], abs=len(amounts) / 2
    )


def test_a_list_that_shrinks_with_no_default_is_a_warning(desk):
    desk.deliver("rates.csv", flat_rates(DAYS[0]))
    desk.deliver("cds_quotes.csv", quotes(DAYS[0], A=90, B=100, C=110, D=120))
    desk.deliver("credit_events.csv", "date,entity,recovery_pct\n2024-11-01,D,30")
    desk.deliver("pools.csv", "pool,entity,weight\nP,A,1\nP,B,1\nP,C,1\nP,D,2")
    desk.ingest()
    desk.deliver("pools.csv", "pool,entity,weight\nP,A,50\nP,B,50")
    market = desk.calibrated()
    assert market.table("pools")["weight"].tolist() == pytest.approx([50, 50, 200 / 3])
    doubt = market.results("findings").query("code == 'membership_shrank'")["message"].item()
    assert "loss of C." in doubt


def test_a_lost_line_with_no_id_stands_for_the_position_that_is_missing(desk):
    header, row = "position_id,product,side,notional,entity,book", "{},cds,buy,5,ACME,other"
    desk.deliver("rates.csv", flat_rates(DAYS[0]))
    desk.deliver("cds.csv", quotes(DAYS[0], ACME=90))
    desk.configure("[run]\nmax_failed_pct = 100")
    for last in (row.format("C"), row.format("C") + ",too,many"):
        desk.deliver("positions.csv", "\n".join([header, row.format("A"), row.format("B"), last]))
        desk.ingest()
    held = desk.calibrated().table("positions")[["position_id", "product", "book"]]
    assert held.to_numpy().tolist()[1:] == [["B", "cds", "other"], ["C", "set_aside", "other"]]


def test_dated_lists_with_no_weights_and_no_defaults_only_warn(desk):
    desk.deliver("rates.csv", flat_rates(DAYS[1]))
    desk.deliver("cds_quotes.csv", quotes(DAYS[1], A=90, B=100))
    desk.deliver("pools.csv", f"pool,entity,date\nP,A,{DAYS[0]}\nP,B,{DAYS[0]}\nP,A,{DAYS[1]}")
    market = desk.calibrated()
    assert market.table("pools")["entity"].tolist() == ["A"]
    assert "membership_shrank" in set(market.results("findings")["code"])
