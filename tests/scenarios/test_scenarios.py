"""Scenarios and credit events, against new runs on edited files and against closed forms."""

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql

from hazardline.data.errors import HazardlineError
from hazardline.portfolio.valuation import not_priced
from tests.desk import TODAY, Desk
from tests.reading import Read
from tests.scenarios import small_book
from tests.scenarios.small_book import NOTIONAL, analysed, cds_quotes, deliver, messages, values

SETTINGS = """
[scenarios]
standard = false
custom = [
  { name = "all", spread_pct = 40, spread_bp = 25, recovery_points = -15, rates_bp = 80, correlation_points = 20 },
  { name = "default", defaults = ["Acme Inc"], default_recovery_pct = 25 },
  { name = "retail", sectors = ["Retail"], spread_bp = 100 },
  { name = "rated", ratings = ["BBB", "AAA"], names = ["ACME", "BETA"], spread_bp = 100 },
  { name = "downgrade", names = ["CORE"], downgrade_notches = 3 },
  { name = "doubled", names = ["CORE"], spread_pct = 100 },
  { name = "shares", share_price_pct = -30 },
  { name = "too tight", names = ["ACME"], spread_bp = -60 },
  { name = "too alike", correlation_points = 80 },
  { name = "nobody", defaults = ["ACMEE"] },
]
"""  # noqa: E501
ACCRUED = 85 / 360 * 0.01
"""A premium of 100 bp from 20 September to 13 December, both included."""


@pytest.fixture(scope="module")
def base(tmp_path_factory):
    desk = Desk(tmp_path_factory.mktemp("base"))
    desk.configure(SETTINGS)
    deliver(
        desk,
        ratings="date,entity,rating\n2024-01-02,ACME,BBB+\n2024-01-02,CORE,BB",
        rating_spreads=f"date,rating,spread_bp\n{TODAY},A,50\n{TODAY},BBB,100\n{TODAY},BB,200",
    )
    return analysed(desk, "scenarios", "value_at_risk")


@pytest.fixture(scope="module")
def defaulted(tmp_path_factory):
    desk = Desk(tmp_path_factory.mktemp("defaulted"))
    pools = pd.DataFrame({"pool": "FIVE", "entity": list(small_book.SPREADS)})
    pools.loc[0, "defaulted_recovery_pct"] = 70
    deliver(desk, pools=pools, credit_events=f"date,entity,recovery_pct\n{TODAY},Acme Inc,25")
    return analysed(desk)


def unpriced(market):
    valued = market.results("valuations").query("is_primary")["position_id"]
    return not_priced(market, valued, market.results("findings"))


def gains(market, scenario, column="pnl"):
    rows = market.results("scenario_pnl").query("scenario == @scenario")
    return rows.set_index("position_id")[column]


def test_a_scenario_is_the_change_that_a_run_on_edited_files_shows(base, desk):
    desk.configure("[pools]\ncorrelation_pct = 50")
    quotes = cds_quotes(factor=1.4, added_bp=25, recovery_pct=25)
    deliver(desk, cds_quotes=quotes, rates=small_book.with_fixings(small_book.rates(added_bp=80)))
    change = (values(analysed(desk)) - values(base)).drop(["bond", "asw"])
    assert change.abs().min() > 1000
    assert gains(base, "all")[change.index].to_dict() == pytest.approx(change.to_dict(), abs=0.01)


def test_a_quoted_bond_takes_a_spread_shock_on_its_z_spread(base):
    ql.Settings.instance().evaluationDate = ql.Date(13, 12, 2024)
    discount, days = base.discount("USD"), np.arange(0, 2200)
    dates = [ql.Date(13, 12, 2024) + int(day) for day in days]
    curve = ql.DiscountCurve(dates, discount.factor(days / 365).tolist(), ql.Actual365Fixed())
    calendar = ql.UnitedStates(ql.UnitedStates.GovernmentBond)
    schedule = ql.MakeSchedule(ql.Date(20, 6, 2024), ql.Date(20, 6, 2030), ql.Period("6M"))
    bond = ql.FixedRateBond(
        1, 100, schedule, [0.05], ql.Thirty360(ql.Thirty360.USA), paymentCalendar=calendar
    )
    terms = ql.Actual365Fixed(), ql.Continuous, ql.Annual

    def price(spread):
        quote = ql.QuoteHandle(ql.SimpleQuote(spread))
        risky = ql.ZeroSpreadedTermStructure(ql.YieldTermStructureHandle(curve), quote)
        return ql.BondFunctions.cleanPrice(bond, risky, ql.Date(16, 12, 2024))

    clean = ql.BondPrice(99, ql.BondPrice.Clean)
    spread = ql.BondFunctions.zSpread(bond, clean, curve, *terms, ql.Date(16, 12, 2024))
    expected = NOTIONAL * (price(spread + 0.01) - 99) / 100
    assert gains(base, "retail")[["bond", "asw"]].to_list() == pytest.approx([expected] * 2, abs=1)


def test_a_default_in_a_scenario_is_a_recorded_one_with_what_it_pays(base, defaulted):
    paid = defaulted.results("settlements").query("not in_value").groupby("position_id")["amount"]
    change = (values(defaulted) - values(base)).add(paid.sum(), fill_value=0)
    assert gains(base, "default").to_dict() == pytest.approx(change.to_dict(), abs=0.01)


def test_a_default_settles_its_names_contracts_and_none_counts_as_not_priced(defaulted):
    expected = {"cds": 0.75 - ACCRUED, "binary": 1 - ACCRUED, "option": 0, "bond": 0.25}
    assert (values(defaulted)[list(expected)] / NOTIONAL).to_dict() == pytest.approx(expected)
    assert unpriced(defaulted) == ([], 0)
    assert "ACME" not in set(defaulted.results("spreads")["entity"])


def test_an_asset_swap_loses_what_its_bond_loses_and_goes_on(base):
    assert gains(base, "default")["asw"] == pytest.approx(gains(base, "default")["bond"])


def test_pools_pay_at_the_events_recovery_and_not_at_their_own(defaulted):
    paid = defaulted.results("settlements").query("not in_value").set_index("position_id")["amount"]
    expected = {
        "index": (0.75 - ACCRUED) / 5,
        "equity": -(1 - ACCRUED),
        "mezz": (1 - ACCRUED) / 4,
        "first": 0.75 - ACCRUED,
        "first_two": 0.75 - ACCRUED,
        "cdo": 0.25 / 4,
    }
    assert (paid / NOTIONAL).to_dict() == pytest.approx(expected)
    assert values(defaulted)[["equity", "first"]].to_list() == pytest.approx([0, 0], abs=1e-6)


def test_after_one_default_a_contingent_cds_is_a_cds_on_the_other_name(defaulted):
    rows = defaulted.results("valuations").query("is_primary")
    spreads = rows.set_index("position_id")["par_spread_bp"]
    assert spreads[["on_beta", "on_acme"]].to_list() == pytest.approx([150, 150 * 0.75 / 0.6])


def test_seniority_settlement_date_and_the_last_member_of_a_pool(desk):
    book = small_book.positions().set_index("position_id")
    book.loc["binary", "seniority"] = "subordinated"
    book.loc["cds_wide", ["entity", "seniority"]] = "DUNE", "senior_secured"
    events = """
        date,entity,recovery_pct,seniority,settlement_date
        2024-12-02,ACME,30,,2024-12-13
        2024-12-02,ACME,5,subordinated,2024-12-16
        2024-12-10,BETA,50,,
        2024-12-10,DUNE,50,senior_unsecured,
        2024-12-16,ECHO,50,,"""
    deliver(desk, positions=book.reset_index(), credit_events=events)
    desk.configure('[scenarios]\nstandard = false\ncustom = [{ name = "up", rates_bp = 100 }]')
    market = analysed(desk, "scenarios")
    assert gains(market, "up")[["cds", "binary", "on_acme"]].to_list() == [0, 0, 0]
    found = values(market) / NOTIONAL
    expected = {"cds": 0, "bond": 0.99, "binary": 1 - 0.74 / 360, "unquoted": 0.5, "on_acme": 0}
    assert found[list(expected)].to_dict() == pytest.approx(expected)
    paid = market.results("settlements").query("position_id == 'on_acme'")
    assert paid["amount"].item() == pytest.approx(NOTIONAL * (0.7 - 0.82 / 360))
    (finding,), _ = unpriced(market)
    assert (
        "DUNE has defaulted, but credit_events has no recovery for senior_secured"
        in finding.message
    )
    assert "ECHO" in set(market.results("spreads")["entity"])


def test_lists_choose_the_names_that_fit_them_all(base):
    retail, rated = gains(base, "retail"), gains(base, "rated")
    assert retail["cds"] == rated["cds"] > 0 > retail["cds_sold"]
    assert rated["cds_sold"] == retail["cds_wide"] == retail["swap"] == 0


def test_a_downgrade_moves_spreads_by_the_gap_between_the_classes(base):
    assert gains(base, "downgrade").to_dict() == pytest.approx(gains(base, "doubled").to_dict())
    assert gains(base, "downgrade")["cds_wide"] > 1e6


@pytest.mark.parametrize(
    ("scenario", "position", "cause", "left_out"),
    [
        ("shares", "cds", "ACME has no link from its shares to its spreads", 18),
        ("too tight", "index", "its pool's member ACME would have a spread of zero or less", 13),
    ],
)
def test_what_cannot_be_revalued_is_listed_and_never_zero(
    base, scenario, position, cause, left_out
):
    assert np.isnan(gains(base, scenario)[position])
    assert gains(base, scenario, "cause")[position].startswith(cause)
    total = base.results("scenario_totals").query("scenario == @scenario and book == 'ALL'")
    assert total["left_out"].item() == left_out
    assert total["pnl"].item() == pytest.approx(gains(base, scenario).sum())


def test_a_correlation_is_held_at_its_limit_and_that_is_said(base, desk):
    desk.configure("[pools]\ncorrelation_pct = 99.9")
    deliver(desk)
    change = values(analysed(desk)) - values(base)
    assert gains(base, "too alike").to_dict() == pytest.approx(change.to_dict(), abs=0.01)
    assert "FIVE" in messages(base, "correlation_at_limit")[0]


def test_a_scenario_that_names_nothing_is_a_finding(base):
    partly, wholly = messages(base, "scenario_names_nothing")
    assert '"rated" runs, but the book has no live rating "AAA"' in partly
    assert '"nobody" names nothing in the book' in wholly
    assert 'no live name "ACMEE". Did you mean "ACME"?' in wholly
    assert gains(base, "nobody").empty


def test_one_day_of_quotes_gives_a_statement_and_no_value_at_risk(base):
    assert "it has 0 days of moves" in messages(base, "history_too_short")[0]
    assert base.results("portfolio_risk").empty


@pytest.mark.parametrize(
    ("custom", "message"),
    [
        ('{ name = "a" }', '"a" moves nothing'),
        ('{ name = "a", names = ["X"], rates_bp = 5 }', "chooses names but does not move them"),
        ('{ name = "a", ratings = ["Baa"], spread_bp = 5 }', '"Baa" is not a rating'),
        ('{ name = "a", spreads_bp = 5 }', "spreads_bp: there is no such setting"),
        ('{ name = "a", rates_bp = 1 }, { name = "a", rates_bp = 2 }', "two scenarios are named"),
    ],
)
def test_a_faulty_scenario_is_refused_with_its_cause(desk, custom, message):
    desk.configure(f"[scenarios]\ncustom = [{custom}]")
    with pytest.raises(HazardlineError, match=message):
        _ = desk.settings


def test_a_list_of_auctions_is_read_but_a_list_of_recoveries_defaults_nobody():
    auctions = Read("Event Date,Reference Entity,Final Price\n2024-12-13,ACME,31.5", "auctions.csv")
    assert auctions.rows("date", "entity", "recovery_pct") == [(TODAY, "ACME", 31.5)]
    with pytest.raises(HazardlineError, match="is not recognised"):
        Read("date,entity,recovery_pct\n2024-12-13,ACME,40", "assumptions.csv").rows("entity")


def test_every_position_of_the_real_book_has_every_standard_result(real_day):
    rows = real_day.sql("FROM scenario_pnl").pivot(
        index="position_id", columns="scenario", values="pnl"
    )
    assert rows.shape == (21, 12)
    assert rows.notna().all(axis=None)
    for scenario in ("Shares -20%", "Downgrade by 3 notches", "Spreads +50%"):
        assert (rows.loc[["C1", "C3", "O1", "I1", "T3"], scenario] > 1e4).all()
        assert (rows.loc[["C2", "B1", "B5", "T1", "N1"], scenario] < -1e4).all()
    assert "121 of the book's 125 names" in real_day.message("no_history")
    assert "ATTINC -40% on 2024-06-28" in real_day.message("history_spike")


def test_models_of_ratings_answer_to_spreads_and_to_downgrades(demo_run):
    rows = demo_run.sql("FROM scenario_pnl WHERE as_of = latest_date()").pivot(
        index="position_id", columns="scenario", values="pnl"
    )
    assert rows.notna().all(axis=None)
    assert rows.loc["DGP-1", "Downgrade by 3 notches"] > 3 * rows.loc["DGP-1", "Spreads +50%"] > 0
    # A bond of under seven years loses less than its life times the spread, and a step-up less.
    assert -0.07 < rows.loc["STEP-1", "Spreads +100 bp"] / 3e6 < -0.04
