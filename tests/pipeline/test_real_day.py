"""A new user's first day, on real files that are left as they came."""

import duckdb
import pytest
import QuantLib as ql

from tests import quantlib_oracle as oracle
from tests.desk import hazardline

FILES = (
    "2024-daily-treasury-rates.csv",
    "sofr_ois.csv",
    "cdx_ig_43_5y_basket_composition.xlsx",
    "entities.csv",
    "positions.csv",
)


def test_five_real_files_give_curves_values_and_sql(desk, market_files, prefect_api):
    assert desk.command("init").returncode == 0
    desk.copy(*(market_files / "2024-12-13" / name for name in FILES))
    ran = hazardline("run", cwd=desk.root)
    assert ran.returncode == 0, ran.stderr
    assert "Published 2024-12-13" in ran.stdout
    assert "isda 125" in ran.stdout

    query = """SELECT count(DISTINCT subject), count(*), max(abs(error_bp)) < 1e-6
               FROM fits WHERE model = 'isda'"""
    assert desk.command("sql", query, "--format", "csv").stdout.splitlines()[1] == "125,750,True"
    with duckdb.connect(desk.workspace.catalog, read_only=True) as plain:
        assert plain.execute(query).fetchall() == [(125, 750, True)]

    valued = set(desk.sql("FROM valuations WHERE is_primary")["position_id"])
    unpriced = set(desk.sql("FROM findings WHERE code = 'not_priced'")["subject"])
    assert {"C1", "C2", "C3", "C4", "C5", "B4"} <= valued
    assert {"B1", "B2", "B3", "B5", "N1"} <= unpriced
    assert len(valued) + len(unpriced) == len(valued | unpriced) == 21


@pytest.mark.parametrize(("position", "entity"), [("C1", "IBM"), ("C2", "F"), ("B4", "ORCLE")])
def test_real_cds_values_agree_with_quantlib_from_the_raw_quotes(real_day, position, entity):
    today = real_day.versions[-1].as_of
    ql.Settings.instance().evaluationDate = oracle.day(today)
    index = ql.OvernightIndex("SOFR", 0, ql.USDCurrency(), oracle.WEEKENDS, ql.Actual360())
    rates = real_day.sql(f"FROM rates WHERE curve = 'SOFR' AND date = '{today}'")
    swaps = [
        ql.OISRateHelper(2, ql.Period(tenor), rate / 100, index)
        for tenor, rate in zip(rates["tenor"], rates["rate_pct"], strict=True)
    ]
    curve = ql.PiecewiseLogLinearDiscount(oracle.day(today), swaps, ql.Actual365Fixed())
    discount = ql.YieldTermStructureHandle(curve)
    quotes = real_day.sql(f"FROM cds_quotes WHERE entity = '{entity}' AND date = '{today}'")
    months = [12 * int(tenor[:-1]) for tenor in quotes["tenor"]]
    hazards = oracle.bootstrap(today, discount, months, quotes["par_spread_bp"] / 1e4, 0.4)
    held = real_day.sql(
        "FROM valuations JOIN positions USING (position_id) "
        f"WHERE is_primary AND position_id = '{position}'"
    ).iloc[0]
    cds = oracle.standard_cds(
        today, held["maturity"], held["coupon_bp"] / 1e4, 0.4, discount, hazards
    )
    amount = held["notional"] * (1 if held["side"] == "buy" else -1)
    # QuantLib's knots lie a day or two after ISDA's, which moves an annuity by some millionths.
    assert held["pv"] == pytest.approx(amount * (cds.defaultLegNPV() + cds.couponLegNPV()), abs=25)
    assert held["accrued"] == pytest.approx(-amount * cds.accrualRebate().amount(), abs=1e-6)


def test_a_lower_priority_source_gives_way_and_the_disagreement_is_reported(real_day):
    used = real_day.sql("FROM fits WHERE model = 'isda' AND instrument = 'cds 5Y'").set_index(
        "subject"
    )
    assert used.loc["IBM", "market_bp"] == 35.4733
    assert "JPM" in used.index
    reported = real_day.sql("FROM findings WHERE code = 'sources_disagree'")
    assert {"F", "GENMC", "ATTINC"} <= set(reported["subject"])
    assert reported["message"].str.contains("cds.csv.*higher priority").all()
