"""A run sees what its date could see, and doubts what it should."""

import pandas as pd
import pytest

from hazardline.data.domain_rules import input_rules
from hazardline.data.inputs import CDS_QUOTES
from hazardline.data.rules import failing_rows
from hazardline.expectations.checkpoints import Checkpoints
from tests.desk import TODAY, flat_rates, quotes


@pytest.fixture
def day(desk):
    desk.deliver("rates.csv", flat_rates("2024-12-12", TODAY))

    def look():
        market = desk.calibrated(TODAY)
        return market, market.results("findings").groupby("code")["message"].agg(" ".join)

    return look


def test_the_latest_quote_within_the_limit_is_used_and_its_age_is_told(desk, day):
    desk.deliver("a.csv", quotes("2024-12-02", GONE=50, OLD=55))
    desk.deliver("b.csv", quotes("2024-12-11", OLD=60, FRESH=70))
    desk.deliver("c.csv", quotes(FRESH=71))
    desk.deliver("d.csv", quotes("2024-12-16", FRESH=99, OLD=99, NEW=99))
    market, found = day()
    used = market.table("cds_quotes")[["entity", "par_spread_bp", "age_days"]]
    assert used.to_numpy().tolist() == [["FRESH", 71, 0], ["OLD", 60, 2]]
    assert "(GONE): the latest row is of 2024-12-02, 11 d" in found["stale"]
    assert "(OLD): the latest row is of 2024-12-11, 2 d" in found["old"]
    assert market.history("cds_quotes")["date"].max() == pd.Timestamp(TODAY)
    assert market.results("spread_moves").set_index("entity").loc["FRESH", "change_bp"] == 1


def test_a_change_of_source_is_no_move_of_the_market(desk, day):
    desk.configure('[[sources]]\nfile = "best.csv"\npriority = 1')
    desk.deliver("a.csv", quotes("2024-12-12", SAME=70, SWITCHED=78))
    desk.deliver("b.csv", quotes(SAME=71))
    desk.deliver("best.csv", quotes(SWITCHED=60))
    moves = day()[0].results("spread_moves").set_index("entity")
    assert moves["previous_bp"].to_list() == [70, 78]
    assert moves["change_bp"].dropna().to_dict() == {"SAME": 1}


def test_a_balance_sheet_counts_from_the_day_it_was_available(desk, day):
    desk.deliver(
        "balance_sheets.csv",
        """
        entity,period_end,short_term_debt,long_term_debt,available_from
        LAGGED,2024-06-30,1,1,
        LAGGED,2024-09-30,2,2,
        FILED,2024-09-30,3,3,2024-11-01
        FILED,2024-09-30,4,4,2024-12-01
        FILED,2024-09-30,5,5,2024-12-14
        """,
    )
    sheets = day()[0].table("balance_sheets").set_index("entity")["long_term_debt"]
    assert sheets.to_dict() == {"FILED": 4, "LAGGED": 1}


def test_a_hundredfold_jump_is_left_out_and_a_large_move_is_a_warning(desk, day):
    desk.deliver("a.csv", quotes("2024-12-12", UP=120, DOWN=120, WIDE=120, CALM=120))
    desk.deliver("b.csv", quotes(UP=12100, DOWN=1.21, WIDE=300, CALM=125))
    market, found = day()
    assert set(market.table("cds_quotes")["entity"]) == {"WIDE", "CALM"}
    assert "(UP): 12100 against about 120" in found["unit_jump"]
    assert "(DOWN): 1.21 against about 120" in found["unit_jump"]
    assert found["jump"].endswith("(WIDE): it moved to 300 from 120 on 2024-12-12.")


def test_the_source_of_higher_priority_gives_the_whole_curve(desk, day):
    desk.configure('[[sources]]\nfile = "best*"\npriority = 1')
    desk.deliver("best.csv", quotes(ACME={"1Y": 50, "5Y": 100}))
    desk.deliver("later.csv", quotes(ACME={"3Y": 500, "5Y": 120}, BOLT=80))
    market, found = day()
    assert sorted(market.table("cds_quotes")["par_spread_bp"]) == [50, 80, 100]
    assert (
        "100 in inbox/best.csv, line 3 and 120 in inbox/later.csv, line 3"
        in found["sources_disagree"]
    )


def test_aliases_join_files_and_a_contested_one_is_used_for_none(desk, day):
    desk.deliver("entities.csv", "entity,aliases\nGENMC,GM; GMC\nATT,T\nUST,T")
    desk.deliver("more/entities.csv", "entity,sector\nGM,Cars")
    desk.deliver("cds_quotes.csv", quotes(GMC=100, T=50))
    market, found = day()
    assert list(market.table("cds_quotes")["entity"]) == ["GENMC", "T"]
    assert market.table("entities").set_index("entity").loc["GENMC", "sector"] == "Cars"
    assert '"T" is an alias of ATT, UST' in found["alias_clash"]


def test_a_dated_book_is_whole_on_its_day_and_trade_dates_are_noticed(desk, day):
    head = "date,book,position_id,product,side,notional,entity\n"
    desk.deliver("thu.csv", head + "2024-12-12,A,P1,cds,buy,1,X\n2024-12-12,A,P2,cds,buy,1,X")
    desk.deliver("fri.csv", head + f"{TODAY},A,P2,cds,buy,2,X")
    desk.deliver("trades.csv", head + "2024-01-05,B,T1,cds,buy,1,X\n2024-06-05,B,T2,cds,buy,1,X")
    market, found = day()
    assert market.table("positions").set_index("position_id")["notional"].to_dict() == {
        "P2": 2,
        "T2": 1,
    }
    assert "1 position (T1) left out" in found["positions_left_out"]
    assert 'entity "X" is not in any of' in found["unknown_reference"]


@pytest.mark.parametrize("large_from", [3, 1000])
def test_great_expectations_and_the_quick_check_fail_the_same_rows(monkeypatch, large_from):
    monkeypatch.setattr("hazardline.expectations.checkpoints._LARGE", large_from)
    rows = pd.DataFrame(
        {
            "date": pd.to_datetime([TODAY, TODAY, TODAY, None, TODAY, TODAY, TODAY]),
            "entity": pd.Categorical(["A", "A", "B", "C", None, "D", "E"]),
            "tenor": pd.Categorical(["5Y", "5Y", None, "5Y", "5Y", "5Y", "5Y"]),
            "par_spread_bp": [1, 2, 3, 0, 1e7, None, None],
            "upfront_pct": [None, None, None, None, None, 5, None],
            "bid_bp": [None, 2, 4, None, None, None, None],
            "ask_bp": [1, 2, 3, None, None, None, None],
            "coupon_bp": [float("nan")] * 7,
            "currency": pd.Categorical(["USD", "USD", "US", "USD", "USD", "USD", "USD"]),
            "seniority": ["senior_unsecured"] * 6 + ["odd"],
        },
        index=range(10, 17),
    )
    rules = input_rules(CDS_QUOTES, rows)
    quick = [list(each) for each in failing_rows("", rows, rules)]
    assert [list(each) for each in Checkpoints()("test", rows, rules)] == quick
    assert {rule.test for rule, rows in zip(rules, quick, strict=True) if rows} == {
        *("present", "between", "in_set", "unique", "at_least")
    }
