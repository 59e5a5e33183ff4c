"""Bonds' terms from the input tables through to analytics, values, scenarios and findings."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from hazardline.calibration.intensity.bonds import day_bonds
from hazardline.portfolio.holdings import Holdings
from tests.intensity.bond_desk import TODAY, analysed, book_of, flat_curve, frame, market_of, values

ANALYTICS = {
    "values/gilt-ex-dividend": {"GILT30": {"accrued": -0.154696, "yield_pct": 4.309590}},
    "values/sinking-fund": {"SINK32": {"yield_pct": 7.751035, "duration": 4.643073}},
    "values/call-and-put": {"PUT35": {"yield_to_worst_pct": 5.286788}},
    "values/euro-zero": {"ZERO31": {"yield_pct": 3.472484}},
    "values/long-last-coupon": {"LONG28": {"yield_pct": 5.601233}},
    "markets/us-treasury": {
        "BILL4W": {"yield_pct": 4.381643},
        "BILL52W": {"yield_pct": 4.270955},
        "NOTE32": {"accrued": 2.054348, "yield_pct": 4.381860},
    },
    "markets/uk-bill": {"UKBILL": {"yield_pct": 4.655655}},
    "markets/canada": {
        "CAN34": {"accrued": 1.447945},
        "CAN34F": {"yield_pct": 3.841501},
        "CAN31": {"accrued": 2.983562, "yield_pct": 4.067714},
        "CAN25": {"accrued": 0.410959, "yield_pct": 3.616360},
    },
}
VALUES = {
    "values/gilt-ex-dividend": 11_634_530.39,
    "markets/canada": 9_884_794.52,
    "markets/index-linked": 11_460_828.70,
    "markets/last-day": 10_274_000.00,
}


@pytest.mark.parametrize("case", {**ANALYTICS, **VALUES})
def test_each_worked_case_gives_its_right_value(desk, market_files, case):
    desk.copy(*(market_files.parent / "cases" / case).iterdir())
    draft = desk.valued(analyses=["bond_analytics"])
    rows = draft.rows("bond_analytics").set_index("bond_id")
    for bond, expected in ANALYTICS.get(case, {}).items():
        assert rows.loc[bond, list(expected)].to_dict() == pytest.approx(expected, abs=1e-5)
    if case in VALUES:
        assert draft.rows("valuations").query("is_primary")["pv"].item() == pytest.approx(
            VALUES[case], abs=0.01
        )


CALLABLE = """
    bond_id,entity,coupon_pct,maturity,clean_price
    CALL,ACME,6,2040-06-15,100.5
    BULLET,ACME,6,2040-06-15,108
"""
CALLS = "bond_id,call_date,call_price,style\nCALL,2027-06-15,100,american"


def test_a_callable_near_its_call_price_is_negatively_convex_and_its_risks_hold_the_oas():
    market, book = market_of(CALLABLE, CALLS), book_of("CALL", "BULLET")
    rows, base = analysed(market)[0], values(book, market)
    down, up = (values(book, market.shocked(rates_bp=move)) for move in (-100, 100))
    convexity = down + up - 2 * base
    assert convexity["CALL"] < 0 < convexity["BULLET"]
    assert rows.loc["CALL", "oas_bp"] < rows.loc["CALL", "z_spread_bp"] - 30
    assert rows.loc["BULLET", "oas_bp"] == rows.loc["BULLET", "z_spread_bp"]
    risks = book.sensitivities(market).query("bucket == 'total'")
    slopes = risks.pivot(index="position_id", columns="measure", values="value")
    for measure, duration in (("ir01", "effective_duration"), ("cs01", "spread_duration")):
        expected = -1e-4 * rows[duration] * base
        assert slopes[measure].to_dict() == pytest.approx(expected.to_dict(), rel=1e-3)


def test_the_settings_of_calls_move_the_option():
    def oas(**calls):
        return day_bonds(market_of(CALLABLE, CALLS, settings={"calls": calls}), ["CALL"]).oas.item()

    assert oas(mean_reversion_pct=20) > oas() > oas(spread_vol_pct=50) > oas(rate_vol_bp=200)


def test_a_callable_informs_its_issuers_curve_through_its_oas_and_is_repriced_by_it():
    market = market_of(frame(CALLABLE).iloc[:1], CALLS)
    rows = analysed(market)[0]
    assert market.results("fits", "bond_implied")["market_bp"].item() == pytest.approx(
        rows["oas_bp"].item()
    )
    book = book_of("CALL")
    assert values(book, market, model="bond_implied").item() == pytest.approx(
        values(book, market).item(), abs=0.01
    )


def test_senior_and_subordinated_bonds_have_their_own_curves_and_recoveries():
    market = market_of("""
        bond_id,entity,coupon_pct,maturity,seniority,clean_price
        SENIOR,BANK,5,2030-06-15,senior_unsecured,100
        SUB,BANK,5,2030-06-15,subordinated,93
    """)
    curves = market.results("spreads", "bond_implied").query("tenor == '5Y'").set_index("seniority")
    assert curves["recovery_pct"].to_dict() == pytest.approx(
        {"senior_unsecured": 40, "subordinated": 20}
    )
    oas = analysed(market)[0]["oas_bp"]
    assert curves["spread_bp"].to_list() == pytest.approx(oas.to_list(), rel=0.04)


FLOATERS = """
    bond_id,entity,coupon_pct,maturity,coupon_type,reference_rate,margin_bp,floor_pct,clean_price
    FRN,ACME,5,2030-02-28,floating,SOFR,100,,100
    FLOORED,ACME,5,2030-02-28,floating,3M,100,4.5,100
    BARE,ACME,5,2030-02-28,floating,,,,100
"""


def test_a_floater_has_spread_risk_and_next_to_no_rate_risk():
    market, book = market_of(FLOATERS), book_of("FRN", "FLOORED")
    rows, findings = analysed(market)
    assert rows["discount_margin_bp"].to_dict() == pytest.approx(
        {"FRN": 100, "FLOORED": 100, "BARE": 103.5}, abs=0.3
    )
    assert rows.loc["FRN", ["duration", "spread_duration"]].to_list() == pytest.approx(
        [0.25, 4.44], abs=0.02
    )
    assert rows.loc["FLOORED", "option_value"] < -0.5
    gains = values(book, market.shocked(rates_bp=-200)) - values(book, market)
    assert gains["FRN"] == pytest.approx(0.5, abs=0.03)
    assert gains["FLOORED"] > 5
    assert findings.query("severity == 'warning'")[["subject", "field"]].to_numpy().tolist() == [
        ["BARE", "margin_bp"]
    ]
    assert rows["assumed_terms"].dropna().to_dict() == {"BARE": "margin"}


def test_a_reset_with_no_terms_is_worked_to_and_says_so():
    bonds = """
        bond_id,entity,coupon_pct,maturity,is_perpetual,first_coupon,coupon_type,reset_date,clean_price
        DATED,ACME,5,2050-06-15,,,variable,2030-06-15,97
        BYCALL,ACME,5,2050-06-15,,,variable,,97
        PERP,ACME,5,,true,2020-12-15,variable,,97
        TWIN,ACME,5,2030-06-15,,,fixed,,97
    """
    calls = "bond_id,call_date,call_price\nBYCALL,2030-06-15,100\nPERP,2030-06-15,100"
    rows, findings = analysed(market_of(bonds, calls))
    measures = rows[["yield_pct", "oas_bp", "effective_duration", "accrued"]]
    assert measures.to_numpy() == pytest.approx(np.tile(measures.loc["TWIN"], (4, 1)))
    worked = findings.query("code == 'worked_to_reset'")
    assert (
        set(worked["subject"])
        == set(rows["assumed_terms"].dropna().index)
        == {"DATED", "BYCALL", "PERP"}
    )
    assert worked["message"].str.contains("2030-06-15").all()


def test_a_hybrid_with_a_thin_margin_extends_when_spreads_widen():
    bonds = """
        bond_id,entity,coupon_pct,is_perpetual,reference_rate,margin_bp,reset_date,clean_price
        HYBRID,ACME,6,true,5Y,250,2028-06-15,100
    """
    calls = "bond_id,call_date,call_price,style\nHYBRID,2028-06-15,100,european"
    market, book = market_of(bonds, calls), book_of("HYBRID")
    prices = [values(book, market.shocked(spread_bp=move)).item() for move in (1, 2, 300, 301)]
    assert 1e4 * np.log(prices[0] / prices[1]) < 5
    assert 1e4 * np.log(prices[2] / prices[3]) > 9


def test_a_perpetual_yields_its_coupon_over_its_price():
    bonds = """
        bond_id,entity,coupon_pct,is_perpetual,first_coupon,clean_price
        P,ACME,5,true,2001-08-28,80
    """
    market = market_of(bonds)
    row = analysed(market)[0].loc["P"]
    assert (row["yield_pct"], row["duration"]) == pytest.approx((6.25, 16), abs=0.02)
    assert row[["maturity", "workout_date"]].isna().all()
    assert values(book_of("P"), market).item() == pytest.approx(80, abs=0.05)


def test_a_sunk_bond_is_held_by_its_original_face():
    bonds = "bond_id,entity,coupon_pct,maturity,clean_price\nS,ACME,6,2030-02-28,90"
    sinks = "bond_id,kind,call_date,call_price,amount_pct\nS,sink,2024-08-31,100,25"
    market, book = market_of(bonds, sinks), book_of("S")
    assert values(book, market).item() == pytest.approx(0.75 * 90)
    assert values(book, market.shocked(defaults=["ACME"])).item() == pytest.approx(0.75 * 40)


def test_a_bonds_cash_is_its_coupons_its_sinks_and_its_redemption():
    bonds = "bond_id,entity,coupon_pct,maturity,clean_price\nS,ACME,6,2026-06-15,99"
    sinks = "bond_id,kind,call_date,call_price,amount_pct\nS,sink,2025-06-15,101,25"
    market = market_of(bonds, sinks, positions=book_of("S").positions)
    (bond,) = Holdings.of(market).products
    days = [market.rolled_to(date(*each)) for each in ((2025, 7, 1), (2026, 6, 11), (2026, 6, 12))]
    assert [bond.has_ended(each).item() for each in days] == [False, False, True]
    assert bond.cash_between(market, days[0]).item() == pytest.approx(0.03 + 0.25 * 1.01)
    assert bond.cash_between(days[0], days[2]).item() == pytest.approx(0.75 * 1.06)


def test_a_position_on_an_unknown_bond_is_left_out_of_the_scenarios_totals(desk):
    desk.deliver("rates.csv", flat_curve().assign(date=TODAY))
    desk.deliver("bonds.csv", "bond_id,entity,coupon_pct,maturity\nB,ACME,5,2030-06-15")
    desk.deliver("bond_quotes.csv", f"date,bond_id,clean_price\n{TODAY},B,99")
    desk.deliver("positions.csv", book_of("B", "UNKNOWN").positions.dropna(axis=1, how="all"))
    assert set(desk.valued(analyses=["scenarios"]).rows("scenario_totals")["left_out"]) == {1}


def test_a_bond_in_default_trades_flat():
    bonds = "bond_id,entity,coupon_pct,maturity,clean_price\nB,ACME,9,2030-06-15,22"
    market = market_of(bonds, ratings=pd.DataFrame({"entity": ["ACME"], "rating": ["D"]}))
    row = analysed(market)[0].loc["B"]
    assert row["accrued"] == 0
    assert row[["yield_pct", "oas_bp"]].isna().all()
    assert values(book_of("B"), market).item() == pytest.approx(22)


def test_an_auction_leaves_a_bond_at_its_quote_or_else_its_recovery():
    names = ["QUOTED", "FELL_TODAY", "STALE_TODAY", "UNQUOTED"]
    terms = {"coupon_pct": 9, "maturity": "2030-06-15", "clean_price": [34, 34, 98, np.nan]}
    events = {"date": ["2025-02-03", TODAY, TODAY, "2025-02-03"], "settlement_date": TODAY}
    market = market_of(
        pd.DataFrame({"bond_id": names, "entity": names, **terms}),
        credit_events=pd.DataFrame({"entity": names, "recovery_pct": 25, **events}),
    )
    assert values(book_of(*names), market)[names].to_list() == pytest.approx([34, 34, 25, 25])


def test_a_linker_is_worth_its_dirty_price_or_is_left_out():
    bonds = """
        bond_id,entity,issuer_type,currency,coupon_pct,maturity,coupon_type,clean_price,dirty_price
        LINKED,UK,government,GBP,0.25,2045-01-22,index_linked,76.4,114.6
        BLIND,UK,government,GBP,0.25,2045-01-22,index_linked,76.4,
        UNMARKED,UK,government,GBP,0.25,2045-01-22,,76.4,114.6
    """
    market = market_of(bonds, rates=flat_curve("GBP"))
    rows, findings = analysed(market)
    assert values(book_of("LINKED", "BLIND", "UNMARKED"), market).to_dict() == pytest.approx(
        {"LINKED": 114.6}
    )
    assert rows.loc["LINKED", ["z_spread_bp", "oas_bp"]].isna().all()
    errors = findings.query("severity == 'error'")
    assert set(errors["subject"]) == {"BLIND", "UNMARKED"}
    assert errors["message"].str.contains("index-linked").all()


CLASHES = [
    ({"coupon_type": "fixed", "margin_bp": 50}, None, "error", "margin_bp"),
    ({"coupon_type": "fixed", "floor_pct": 1}, None, "error", "floor_pct"),
    ({"reset_date": "2031-06-15", "margin_bp": 50}, None, "error", "reset_date"),
    (
        {"first_coupon": "2020-06-15", "last_coupon": "2029-09-01"},
        None,
        "warning",
        "last_coupon",
    ),
    ({"margin_bp": 50, "reference_rate": "PRIME"}, None, "warning", "reference_rate"),
    ({"step_up_bp": 0, "step_up_trigger": "BB+"}, None, "warning", "step_up_trigger"),
    ({"redemption": "callable_sinkable"}, "call,2027-06-15,,", "warning", "redemption"),
    ({"redemption": "callable"}, None, "warning", "redemption"),
    ({"redemption": "putable"}, "call,2027-06-15,,", "warning", "redemption"),
    ({"redemption": "bullet"}, "call,2027-06-15,,", "warning", "redemption"),
    ({}, "call,2031-06-15,,", "warning", "call_date"),
    ({}, "call,2027-06-15,,50", "warning", "amount_pct"),
    ({}, "sink,2031-06-15,,20", "error", "call_date"),
    ({}, "sink,2027-06-15,,100", "error", "amount_pct"),
    ({}, "sink,2027-08-01,,20", "warning", "call_date"),
]


def test_terms_that_clash_are_a_finding_that_names_the_cell():
    sound = {"entity": "ACME", "coupon_pct": 5, "maturity": "2030-06-15", "clean_price": 99}
    bonds = pd.DataFrame(sound | case[0] | {"bond_id": f"B{n}"} for n, case in enumerate(CLASHES))
    rights = [f"B{n},100,{case[1]}" for n, case in enumerate(CLASHES) if case[1]]
    calls = "\n".join(["bond_id,call_price,kind,call_date,style,amount_pct", *rights])
    rows, findings = analysed(market_of(bonds, calls))
    named = set(findings[["subject", "severity", "field"]].itertuples(index=False, name=None))
    expected = {(f"B{n}", *case[2:]) for n, case in enumerate(CLASHES)}
    assert expected - named == set()
    assert set(rows.index) == {bond for bond, severity, _ in expected if severity == "warning"}
