"""A book in several currencies: their conventions, and one total."""

import pandas as pd
import pytest

import hazardline as hl
from tests.desk import TODAY, flat_rates, quotes

YESTERDAY = "2024-12-12"
POSITIONS = """
    position_id,product,side,notional,entity,maturity,coupon_bp,currency
    usd,cds,buy,1e7,ACME,2029-12-20,100,USD
    eur,cds,buy,1e7,ACME,2029-12-20,100,EUR
    jpy,cds,sell,1e9,ACME,2029-12-20,25,JPY
    gbp,cds,buy,1e7,ACME,2029-12-20,100,GBP
"""
FX = f"""
    date,base,quote,rate
    {YESTERDAY},EUR,USD,1.04
    {YESTERDAY},USD,JPY,150
    {TODAY},EUR,USD,1.05
    {TODAY},USD,JPY,153
"""
IN_EUROS = pd.Series({"usd": 1 / 1.05, "eur": 1, "jpy": 1 / 153 / 1.05})


def deliver(desk):
    for currency in ("USD", "EUR", "JPY", "GBP"):
        rates = flat_rates(YESTERDAY, TODAY).replace("SOFR,USD", f"{currency}_OIS,{currency}")
        desk.deliver(f"rates_{currency}.csv", rates)
    desk.deliver("cds_quotes_12.csv", quotes(YESTERDAY, ACME=180))
    desk.deliver("cds_quotes_13.csv", quotes(ACME=200))
    desk.deliver("positions.csv", POSITIONS)
    desk.deliver("fx_rates.csv", FX)


def test_each_measure_has_one_total_through_inverses_and_crosses(desk):
    deliver(desk)
    desk.configure("""
        [run]
        reporting_currency = "EUR"
        [[scenarios.custom]]
        name = "Yen up"
        fx_pct = 10
        currencies = ["JPY"]
    """)
    desk.publish(YESTERDAY)
    desk.publish(TODAY)
    totals = desk.latest("reporting_totals").query("book == 'ALL'").fillna({"subject": ""})
    total = totals.set_index(["measure", "subject"])["value"]
    risk = desk.latest("position_risk").set_index("position_id")
    risk["pv"] = desk.latest("valuations").set_index("position_id")["pv"]
    assert total["pv", ""] == pytest.approx((risk["pv"] * IN_EUROS).sum())
    assert total["cs01", ""] == pytest.approx((risk["cs01"] * IN_EUROS).sum())
    foreign = (risk["pv"] * IN_EUROS)[["usd", "jpy"]]
    assert total["fx01", ""] == pytest.approx(foreign.sum() / 100)
    assert total["scenario", "Yen up"] == pytest.approx(foreign["jpy"] / 10)
    assert (totals["left_out"] == 1).all() and set(totals["reporting_currency"]) == {"EUR"}
    assert desk.latest("findings").query("code == 'no_exchange_rate'")["subject"].item() == "gbp"
    borrowers = desk.latest("findings").query("code == 'no_quanto_adjustment'")["subject"]
    assert set(borrowers) == {"eur", "jpy", "gbp"}

    before = desk.sql(f"FROM valuations WHERE as_of = '{YESTERDAY}'").set_index("position_id")
    assert total["pnl"].sum() == pytest.approx(total["pv", ""] - before["pv_reporting"].sum())
    moves = IN_EUROS - pd.Series({"usd": 1 / 1.04, "eur": 1, "jpy": 1 / 150 / 1.04})
    assert total["pnl", "fx"] == pytest.approx((before["pv"] * moves).sum())


def test_with_no_reporting_currency_there_is_no_total(desk):
    deliver(desk)
    desk.publish()
    assert desk.latest("reporting_totals").empty
    assert desk.latest("valuations")["pv_reporting"].isna().all()
    assert "fx01" not in set(desk.latest("sensitivities")["measure"])
    assert "no_exchange_rate" not in set(desk.latest("findings")["code"])


def test_a_currency_is_refused_until_the_settings_give_its_conventions():
    def valued(currency, settings=None):
        rates = pd.DataFrame({"tenor": ["1Y", "5Y", "10Y"], "rate_pct": [9, 9.5, 9.7]})
        market = hl.Market.from_tables(
            TODAY,
            settings,
            rates=rates.assign(curve="SWAPS", instrument="swap", currency=currency),
            cds_quotes=pd.DataFrame(
                {"entity": ["ACME"], "tenor": "5Y", "par_spread_bp": 300, "currency": currency}
            ),
        )
        terms = {"product": "cds", "side": "buy", "notional": 1e7, "entity": "ACME"}
        terms |= {"maturity": "2029-12-20", "coupon_bp": 100, "currency": currency}
        return hl.Book(pd.DataFrame([{"position_id": "one", **terms}])).value(market)

    with pytest.raises(hl.HazardlineError, match=r"curves\.conventions\.ZAR"):
        valued("ZAR")
    like_euros = {"spot_days": 2, "fixed_months": 12, "floating_months": 6}
    like_euros |= {"deposit_day_count": "ACT/360", "fixed_day_count": "30/360"}
    given = {"curves": {"conventions": {"ZAR": like_euros}}}
    assert valued("ZAR", given)["pv"].item() == pytest.approx(valued("EUR")["pv"].item(), abs=0.01)
