"""What is bad is set aside with its cause, and the rest runs."""

import pytest

from hazardline.data.errors import HazardlineError
from tests.desk import TODAY, flat_rates, quotes

BROKEN = {"1Y": 800, "2Y": 550, "3Y": 400, "5Y": 250, "7Y": 100}


def test_bad_rows_names_and_positions_are_listed_and_the_rest_is_published(desk):
    desk.deliver("rates.csv", flat_rates(TODAY))
    desk.deliver(
        "cds_quotes.csv", quotes(ACME=100, BAD="1o0", LOW=-5, KINK=BROKEN, BOLT=90, CORE=70)
    )
    desk.deliver("minutes.txt", b"\x00\x01\x02 not a table")
    desk.deliver(
        "positions.csv",
        """
        position_id,product,side,notional,entity,maturity,coupon_bp,currency
        LONG,cds,buy,1000000,ACME,2029-12-20,500,USD
        SHORT,cds,sell,1000000,ACME,2029-12-20,500,USD
        FAR,cds,buy,1000000,ACME,2034-12-20,100,USD
        NEAR,cds,buy,1000000,KINK,2025-12-20,100,USD
        CUT,cds,buy,1000000,KINK,2031-12-20,100,USD
        OLD,cds,buy,1000000,ACME,2020-06-20,100,USD
        EURO,cds,buy,1000000,ACME,2029-12-20,100,EUR
        BARE,cds,buy,1000000,ACME,2029-12-20,,USD
        NOQUOTE,cds,buy,1000000,BAD,2029-12-20,100,USD
        ODD,cdss,buy,1000000,ACME,2029-12-20,100,USD
        """,
    )
    assert desk.publish().manifest["summary"]["status"] == "partial"

    aside = desk.sql("FROM findings WHERE stage = 'ingest' AND severity = 'error' ORDER BY line")
    assert list(aside["code"]) == ["unreadable_value", "out_of_range", "unreadable_file"]
    assert list(aside["line"][:2]) == [3, 4]
    assert aside["message"][0].startswith(
        'inbox/cds_quotes.csv, line 3, column "par_spread_bp": "1o0"'
    )

    assert "no positive hazard rate fits the 5Y quote (250 bp after 400 bp at 3Y)" in desk.message(
        "negative_hazard"
    )
    assert desk.one("SELECT max(years) < 3.1 FROM spreads WHERE entity = 'KINK'")

    values = desk.sql("FROM valuations").set_index("position_id")
    assert set(values.index) == {"LONG", "SHORT", "FAR", "NEAR"}
    assert values.loc["LONG", "pv"] == -values.loc["SHORT", "pv"] < 0
    assert values.loc["LONG", "upfront_pct"] == values.loc["SHORT", "upfront_pct"]
    # 20 September to 14 December is 85 days.
    assert values.loc["LONG", "accrued"] == pytest.approx(-1e6 * 0.05 * 85 / 360)
    assert desk.message("extrapolated").startswith("FAR matures after")

    causes = desk.sql("FROM findings WHERE code = 'not_priced'").set_index("subject")["message"]
    expected = {
        "CUT": "curve had to be cut",
        "EURO": "no curve for ACME, EUR",
        "BARE": "needs coupon_bp",
        "NOQUOTE": '"1o0" is not a number',
        "ODD": 'Did you mean "cds"?',
    }
    assert set(causes.index) == set(expected)
    assert desk.message("position_ended").endswith("OLD.")
    assert all(cause in causes[position] for position, cause in expected.items()), causes


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (quotes(ACME=100, B="x", C="y"), "2 of the day's 3 rows of cds_quotes were set aside"),
        (
            f"date,entity,tenor,par_spread_bp,currency\n{TODAY},ACME,5Y,100,EUR",
            "1 of 1 CDS curves failed.*no EUR discount curve",
        ),
    ],
)
def test_past_the_set_share_of_failures_nothing_is_published(desk, content, message):
    desk.deliver("rates.csv", flat_rates(TODAY))
    desk.deliver("cds_quotes.csv", content)
    with pytest.raises(HazardlineError, match=message):
        desk.publish()
    assert desk.versions == []


def test_with_only_rates_and_firm_data_the_run_says_what_it_left_out(desk):
    desk.deliver("rates.csv", flat_rates(TODAY))
    desk.deliver(
        "kmv.csv", f"date,entity,default_point,asset_value,asset_vol_pct\n{TODAY},ACME,100,140,25"
    )
    summary = desk.publish(models=None).manifest["summary"]
    assert summary["left_out"]["isda"] == "the day has no cds_quotes or index_quotes"
    assert desk.one("SELECT count(*) FROM discount_curves") == 3


def test_an_impossible_result_is_withheld_with_the_values_taken_from_it(desk, monkeypatch):
    from hazardline.calibration import fitting

    def spoilt(market, fit, honest=fitting.spread_rows):
        rows = honest(market, fit)
        rows.loc[(rows["entity"] == "ACME") & (rows["tenor"] == "7Y"), "survival"] = 0.999
        return rows

    monkeypatch.setattr(fitting, "spread_rows", spoilt)
    desk.deliver("rates.csv", flat_rates(TODAY))
    desk.deliver("cds_quotes.csv", quotes(ACME=100, BOLT=90, CORE=70))
    desk.deliver(
        "positions.csv",
        "position_id,product,side,notional,entity,maturity,coupon_bp\nP,cds,buy,1,ACME,2029-12-20,100",
    )
    desk.publish()
    assert set(desk.sql("FROM spreads")["entity"]) == {"BOLT", "CORE"}
    assert desk.sql("FROM valuations").empty
    assert desk.sql("FROM scenario_totals").empty
    assert "survival rises to 0.999 at 7Y" in desk.message("not_priced")


def test_every_kind_of_quote_is_repriced_in_its_own_terms(desk):
    desk.deliver("rates.csv", flat_rates(TODAY, rate=-0.5))
    desk.deliver(
        "cds_quotes.csv",
        f"""
        date,entity,tenor,maturity,par_spread_bp,quoted_spread_bp,upfront_pct,coupon_bp,seniority
        {TODAY},MIX,10Y,,,,12.5,100,
        {TODAY},MIX,1Y,,120,,,,
        {TODAY},MIX,5Y,,,210,,100,
        {TODAY},MIX,,2027-03-20,150,,,,
        {TODAY},MIX,5Y,,400,,,,SUBLT2
        """,
    )
    fits = desk.calibrated().results("fits", "isda")
    assert list(fits["instrument"]) == [
        "cds 1Y",
        "cds 2027-03-20",
        "cds 5Y quoted",
        "cds 10Y upfront",
        "cds 5Y",
    ]
    assert list(fits["subject"].unique()) == ["MIX", "MIX USD subordinated"]
    assert list(fits["model_bp"]) == pytest.approx([120, 150, 210, 1250, 400], abs=1e-8)


def test_two_curves_that_could_discount_need_a_choice(desk):
    desk.deliver("a.csv", flat_rates(TODAY))
    desk.deliver("b.csv", flat_rates(TODAY, rate=5).replace("SOFR", "FEDFUNDS"))
    desk.deliver("cds_quotes.csv", quotes(ACME=100))
    with pytest.raises(HazardlineError, match=r'discount = \{ USD = "FEDFUNDS" \}'):
        desk.calibrated()
    desk.configure('[curves]\ndiscount = { USD = "FEDFUNDS" }')
    assert desk.calibrated().discount("USD").zero_rate(5.0) == pytest.approx(0.0495, abs=1e-4)
