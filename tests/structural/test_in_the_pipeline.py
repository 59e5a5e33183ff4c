import numpy as np
import pandas as pd
import pytest

from hazardline.calibration.structural import FAMILY
from hazardline.data.sample.structural import MODELS as SLOW
from hazardline.data.sample.structural import true_firms
from hazardline.data.sample.world import World
from tests.desk import TODAY, flat_rates, quotes

DAYS = pd.bdate_range(end=TODAY, periods=120)
WALK = 50 * np.exp(0.02 * np.random.default_rng(0).standard_normal(120).cumsum())
NAMES = [model.name for model in FAMILY.models]


def test_a_vendors_rows_are_taken_as_given_and_need_no_cds(desk):
    desk.deliver(
        "rates.csv", f"date,curve,currency,instrument,tenor,rate_pct\n{TODAY},Z,USD,zero,1Y,5"
    )
    desk.deliver(
        "kmv.csv",
        f"""
        date,entity,default_point,asset_value,asset_vol_pct,equity_value,equity_vol_pct,edf_pct
        {TODAY},BOOK,100,,,45.6336337,73.0645009,
        {TODAY},GIVEN,100000000,140000000,25,,,1.5
        {TODAY},SUNK,100,90,25,,,
        {TODAY},MIXED,100,140,,,70,
        """,
    )
    market = desk.calibrated(TODAY, ["default"])
    for model in ("merton", "kmv"):
        values = market.results("firm_values", model).set_index("entity")
        assert values["asset_value"].to_list() == pytest.approx([140, 140e6, 90])
        assert values["pd_1y_pct"].iloc[:2].to_list() == pytest.approx([7.7675] * 2, abs=1e-4)
        assert values.loc["GIVEN", "real_world_pd_1y_pct"] == 1.5
        assert values.loc["GIVEN", "equity_vol_pct"] == pytest.approx(73.0645009)
        assert values.loc["BOOK", "real_world_pd_1y_pct"] < 5
    found = market.results("findings").query("severity != 'info'")
    assert set(zip(found["subject"], found["code"], strict=True)) == {
        ("SUNK", "insolvent"),
        ("MIXED", "incomplete_firm"),
    }
    barriers = market.results("parameters", "black_cox").query("name == 'barrier'")
    assert barriers[["value", "source"]].to_numpy().tolist() == [[100, "assumed"], [1e8, "assumed"]]


def test_bad_data_is_a_finding_for_that_firm_and_no_sheet_is_used_early(desk):
    split = np.where(np.arange(120) < 80, 4, 1) * WALK
    closes = dict.fromkeys(["GOOD", "NODEBT", "LATE", "NOSHARES"], WALK)
    closes |= {"FLAT": 50.0, "SHORT": np.where(np.arange(120) < 100, np.nan, WALK)}
    closes |= {"SPLIT": split, "CRASH": split}
    prices = pd.DataFrame({"date": DAYS, **closes}).melt("date", None, "entity", "close")
    desk.deliver("equity_prices.csv", prices.dropna())
    usual = "2024-06-30,2024-08-01,200,600,10"
    sheets = {
        **dict.fromkeys(closes, usual),
        "NODEBT": "2024-06-30,2024-08-01,0,0,10",
        "LATE": "2024-09-30,2024-12-16,200,600,10",
        "NOSHARES": "2024-06-30,2024-08-01,200,600,",
    }
    lines = [
        "entity,period_end,available_from,short_term_debt,long_term_debt,shares_outstanding",
        *(f"{name},{row}" for name, row in sheets.items()),
        "GOOD,2024-09-30,2024-11-01,400,600,10",
        "GOOD,2024-11-30,2024-12-20,9000,600,10",
    ]
    desk.deliver("balance_sheets.csv", "\n".join(lines))
    desk.deliver("rates.csv", flat_rates(TODAY))
    desk.deliver("cds_quotes.csv", quotes(GOOD={"1Y": 60, "5Y": 120}))
    desk.configure('[structural]\nreal_jumps = ["CRASH"]\nestimator = "maximum_likelihood"')
    market = desk.calibrated(TODAY, ["default"])

    errors = market.results("findings").query("severity == 'error'").set_index("subject")
    assert errors["code"].to_dict() == {
        "NODEBT": "zero_debt",
        "LATE": "no_balance_sheet",
        "NOSHARES": "no_shares",
        "FLAT": "flat_history",
        "SHORT": "short_history",
        "SPLIT": "share_split",
    }
    assert f"factor of about 4 on {DAYS[80]:%Y-%m-%d}" in errors.loc["SPLIT", "message"].iloc[0]
    values = market.results("firm_values", "kmv").set_index("entity")
    assert values["default_point"].to_dict() == {"CRASH": 500, "GOOD": 700}
    past = market.results("asset_history").query("entity == 'GOOD'").set_index("date").sort_index()
    gap = past["distance_to_default"] - past["restated_distance"]
    assert gap[:"2024-07-31"].isna().all()
    assert (gap["2024-08-01":"2024-10-31"] > 0.5).all()
    assert gap["2024-11-01":].to_numpy() == pytest.approx(0, abs=1e-6)
    for model in ("black_cox", "duffie_lando"):
        short, five = market.results("fits", model)["error_bp"]
        assert short < -20
        assert five == pytest.approx(0, abs=1e-3)
    assert "GOOD" in market.results("findings").set_index("code")["message"]["noise_not_fitted"]


def test_the_papers_numbers_are_reproduced():
    numbers = [number for table in FAMILY.paper_numbers for number in table()]
    assert len(numbers) == 17
    assert [number for number in numbers if not number.matches] == []


@pytest.mark.parametrize("model", ["merton", "kmv"])
def test_the_demos_firms_give_back_their_true_assets(demo_run, model):
    world = World()
    found = demo_run.latest("firm_values").query("model == @model").set_index("entity")
    found, truth = found.loc[world.firms["entity"]], true_firms(world)
    assert found["asset_value"].to_numpy() == pytest.approx(truth.asset_value, rel=0.02)
    # A year of prices gives a volatility to 4.5%, and so the median of 60 to 0.7%.
    assert np.median(found["asset_vol_pct"] / truth.asset_vol) == pytest.approx(100, abs=3)


def test_the_demo_shows_the_slow_models_on_a_few_firms_and_the_page_has_its_sections(demo_run):
    fitted = demo_run.sql("SELECT model, count(DISTINCT entity) AS n FROM spreads GROUP BY ALL")
    assert fitted.set_index("model")["n"][list(SLOW)].to_list() == [3] * len(SLOW)
    page = (demo_run.versions[-1].folder / "reports" / "spreads.html").read_text("utf-8")
    for title in ("disagree most", "From equity alone", "Distance to default", "gap at short"):
        assert title in page


def test_the_eight_real_firms_get_curves_and_ibm_is_valued_under_every_model(real_day):
    firms = {"ATTINC", "BAC", "F", "GENMC", "GS", "IBM", "JPM", "XOM"}
    assert set(real_day.sql("FROM firm_values")["entity"]) == firms
    curves, values = real_day.sql("FROM spreads"), real_day.sql("FROM valuations")
    fits = real_day.sql("FROM fits WHERE instrument = 'cds 5Y'")
    for model in NAMES:
        assert set(curves.loc[curves["model"] == model, "entity"]) == firms
        assert {"C1", "B1", "B2", "B5"} <= set(values.loc[values["model"] == model, "position_id"])
    fitted = real_day.sql("FROM parameters WHERE name = 'barrier' AND source = 'fitted'")
    barriers = fits.merge(fitted[["subject", "model"]])
    # A reported interest expense sets the barrier of kim_ramaswamy_sundaresan instead.
    assert len(barriers.query("model != 'kim_ramaswamy_sundaresan'")) == 8 * (len(NAMES[4:]) - 1)
    assert barriers["error_bp"].abs().max() < 0.01


def test_settings_choose_the_default_point_and_the_firms_of_a_slow_model(desk):
    closes = dict.fromkeys(["BANK", "PLAIN", "UNITS"], WALK)
    prices = pd.DataFrame({"date": DAYS, **closes}).melt("date", None, "entity", "close")
    desk.deliver("equity_prices.csv", prices)
    desk.deliver("rates.csv", flat_rates(TODAY))
    desk.deliver(
        "balance_sheets.csv",
        """
        entity,period_end,short_term_debt,long_term_debt,shares_outstanding,total_liabilities
        BANK,2024-06-30,200,600,10,5200
        PLAIN,2024-06-30,200,600,10,
        UNITS,2024-06-30,200,600,10000000,800
        """,
    )
    desk.configure('[structural]\ndefault_point = "liabilities"\nslow_firms = ["BANK", "TYPO"]')
    market = desk.calibrated(TODAY, ["black_cox_pde"])
    points = market.results("firm_values", "merton").set_index("entity")["default_point"]
    assert points.to_dict() == {"BANK": 200 + 5000 / 2, "UNITS": 200 + 600 / 2}
    assert list(market.calibrations("black_cox_pde")[0].subjects["entity"]) == ["BANK"]
    found = market.results("findings").query("severity != 'info'")
    assert set(zip(found["subject"], found["code"], strict=True)) == {
        ("PLAIN", "no_liabilities"),
        ("UNITS", "odd_leverage"),
        ("black_cox_pde", "unknown_firm"),
    }


def test_a_bank_counts_its_liabilities_a_crash_is_no_split_and_interest_sets_a_barrier(desk):
    halved = np.where(np.arange(120) < 80, 2, 1) * WALK
    caps = pd.DataFrame({"date": DAYS, **dict.fromkeys(["BANK", "FUND", "SHOP"], 10 * halved)})
    prices = caps.melt("date", None, "entity", "market_cap")
    desk.deliver("equity_prices.csv", prices.assign(close=prices["market_cap"] / 10))
    desk.deliver("rates.csv", flat_rates(TODAY))
    desk.deliver("entities.csv", "entity,sector\nBANK,Banks\nFUND,Financials\nSHOP,Retail")
    desk.deliver(
        "balance_sheets.csv",
        """
        entity,period_end,short_term_debt,long_term_debt,total_liabilities,interest_expense
        BANK,2024-06-30,200,600,5200,400
        FUND,2024-06-30,200,600,,
        SHOP,2024-06-30,200,600,5200,12
        """,
    )
    market = desk.calibrated(TODAY, ["kim_ramaswamy_sundaresan"])
    points = market.results("firm_values", "merton").set_index("entity")["default_point"]
    assert points.to_dict() == {"BANK": 2700, "FUND": 500, "SHOP": 500}
    barriers = market.results("parameters", "kim_ramaswamy_sundaresan").query("name == 'barrier'")
    assert barriers["value"].to_list() == pytest.approx([2700, 500, 12 / 0.03])
    found = market.results("findings").query("severity != 'info' and code != 'jump'")
    assert set(zip(found["subject"], found["code"], strict=True)) == {
        ("FUND", "no_liabilities"),
        ("BANK", "interest_not_covered"),
    }
