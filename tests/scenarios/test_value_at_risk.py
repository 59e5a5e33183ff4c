"""Historical value at risk, against a new run on one past day's moves and against full replay."""

import numpy as np
import pandas as pd
import pytest

from hazardline.calibration.results import Results
from hazardline.portfolio.measures import ANALYSES
from hazardline.portfolio.replay import Replay
from hazardline.portfolio.value_at_risk import past_of
from hazardline.portfolio.valued_book import ValuedBook
from tests.desk import TODAY, Desk
from tests.scenarios.small_book import analysed, cds_quotes, deliver, messages, rates, values

DAYS = pd.bdate_range(end=TODAY, periods=82).strftime("%Y-%m-%d")
_RANDOM = np.random.default_rng(0)
SPREAD_MOVES = sum(
    _RANDOM.normal(0, vol, (82, *shape))
    for vol, shape in ((0.03, (1, 1)), (0.02, (5, 1)), (0.005, (5, 4)))
)
RATE_MOVES = _RANDOM.normal(0, 5, (82, 1)) + _RANDOM.normal(0, 1, (82, 4))


def levels(moves):
    return moves.cumsum(axis=0) - moves.sum(axis=0)


@pytest.fixture(scope="module")
def market(tmp_path_factory):
    """ECHO has no history, and the rates of a swap in EUR have none."""
    desk = Desk(tmp_path_factory.mktemp("history"))
    quotes = pd.concat(map(cds_quotes, DAYS, np.exp(levels(SPREAD_MOVES))))
    quotes = quotes[(quotes["entity"] != "ECHO") | (quotes["date"] == TODAY)]
    past = [*map(rates, DAYS, levels(RATE_MOVES)), rates().assign(curve="ESTR", currency="EUR")]
    desk.deliver(
        "more_positions.csv",
        "position_id,book,product,side,notional,currency,maturity,fixed_rate_pct\neuro,EU,swap,buy,1e6,EUR,2029-12-20,3",
    )
    deliver(desk, cds_quotes=quotes, rates=pd.concat(past))
    return analysed(desk, "value_at_risk")


def test_a_past_day_gains_what_a_run_on_its_moves_shows(market, desk):
    moves = SPREAD_MOVES[-1].copy()
    moves[4] = np.median(moves[:4], axis=0)
    history = market.history("rates").query("currency == 'USD' and date < @TODAY")
    moved = rates(added_bp=RATE_MOVES[-1])
    columns = list(moved.columns)
    past = pd.concat([history[columns].assign(date=history["date"].astype(str)), moved])
    deliver(desk, cds_quotes=cds_quotes(factor=np.exp(moves)), rates=past)
    change = (values(analysed(desk)) - values(market)).drop(["bond", "asw", "euro"])
    book = ValuedBook.of(market)
    gains = Replay(book, in_full=True).gains(past_of(book).history.take([-1]))
    found = pd.Series(gains[0], book.rows["position_id"])[change.index]
    assert found.to_dict() == pytest.approx(change.to_dict(), rel=1e-4)


@pytest.mark.parametrize("name", [name for name, each in ANALYSES.items() if each.run_batch])
def test_a_clusters_batches_give_the_rows_of_the_whole(market, name):
    analysis = ANALYSES[name]
    whole, parts = analysis.run(market), [analysis.run_batch(market, n, 3) for n in range(3)]
    joined = Results.joined(parts)
    assert sum(bool(part.tables) for part in parts) > 1 and joined.findings == whole.findings
    for table, rows in whole.tables.items():
        pd.testing.assert_frame_equal(joined.tables[table], rows, check_exact=True)


def test_the_fast_replay_is_near_the_full_one(market):
    book = ValuedBook.of(market)
    history = past_of(book).history
    fast = Replay(book).gains(history)
    chosen = np.argsort(np.abs(history.moves["spreads"].values.mean(axis=(1, 2))))[[40, -3, -2, -1]]
    full = Replay(book, in_full=True).gains(history.take(chosen))
    misses = pd.Series(np.abs(fast[chosen] - full).max(axis=0), book.rows["position_id"])
    misses = (misses / np.maximum(np.abs(full).max(axis=0), 1)).drop("euro")
    assert misses[["bond", "asw", "swap"]].max() < 1e-9
    assert misses[["cds", "cds_sold", "cds_wide", "binary", "option", "spread_option"]].max() < 0.01
    assert misses.max() < 0.1


def test_the_tables_agree_and_pass_over_the_roll_date(market):
    days = market.results("var_history").pivot(index="date", columns="book", values="pnl")
    assert [day for day in DAYS[1:] if day not in days.index] == ["2024-09-20"]
    assert days["ALL"].to_numpy() == pytest.approx((days["names"] + days["pools"]).to_numpy())
    risk = market.results("portfolio_risk").query("book == 'ALL' and confidence_pct == 97.5")
    worst = np.sort(-days["ALL"])[::-1]
    expected = {"var": worst[1] + 0.025 * (worst[2] - worst[1]), "es": worst[:2].mean()}
    assert risk.set_index("measure")["value"][["var", "es"]].to_dict() == pytest.approx(expected)
    test = market.results("var_backtest").query("book == 'ALL' and confidence_pct == 97.5")
    past = market.results("var_history").query("book == 'ALL'").dropna(subset="value_at_risk")
    assert test[["days", "exceptions"]].to_numpy().tolist() == [
        [20, (-past["pnl"] > past["value_at_risk"]).sum()]
    ]


def test_what_the_history_lacks_is_stated(market):
    assert "at 99%: it has 80 days of moves" in messages(market, "history_too_short")[0]
    assert "for 1 of the book's 5 names (ECHO)" in messages(market, "no_history")[0]
    assert "(euro)" in messages(market, "not_revalued")[0]
    risk = market.results("portfolio_risk").drop_duplicates("book").set_index("book")
    assert risk["proxied"].to_dict() == {"ALL": 6, "names": 0, "pools": 6}
    assert set(risk["currency"]) == {"USD"}
