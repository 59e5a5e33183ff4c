import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import hazardline as hl
from hazardline.calibration.structural.real_world import analyse_default_map
from hazardline.models.structural.default_map import (
    SHIPPED_CURVE,
    DefaultCurve,
    accuracy_ratio,
    log_loss,
)
from tests.desk import REAL_SETTINGS, TODAY

RATES = pd.DataFrame(
    [{"curve": "Z", "currency": "USD", "instrument": "zero", "tenor": "1Y", "rate_pct": 0.0}]
)


def firms_at(distances, **more):
    """A vendor's rows whose distance to default, at a rate of zero, is known."""
    names = [f"F{number:04}" for number in range(len(distances))]
    value = 100 * np.exp(0.2 * np.asarray(distances) + 0.02)
    rows = {"entity": names, "default_point": 100, "asset_value": value, "asset_vol_pct": 20}
    return pd.DataFrame({"date": TODAY} | rows | more)


def mapped(**tables):
    market = hl.Market.from_tables(TODAY, rates=RATES, **tables)
    values = market.results("firm_values", "merton")
    return values, analyse_default_map(market)


def test_the_fit_finds_a_known_shape_at_the_latest_years_level():
    random, true = np.random.default_rng(0), DefaultCurve(-3.0, 1.2, 1.5, 0.8)
    year = np.repeat(np.arange(4), 40_000)
    distance = random.normal(3, 2, len(year)) - 0.5 * year
    odds = true.level - true.slope * np.arcsinh((distance - 1.5) / 0.8) - 0.5 * (3 - year)
    found = DefaultCurve.fit(distance, random.random(len(year)) < expit(odds), year, 20)
    at = np.array([-1.0, 1, 2, 4, 6])
    assert found.probability(at) == pytest.approx(true.probability(at), rel=0.12)


def test_the_accuracy_ratio_counts_pairs_in_order():
    failed = np.array([True, False, True, False, False])
    assert accuracy_ratio(np.array([5.0, 4, 3, 2, 1]), failed) == pytest.approx((5 - 1) / 6)
    assert accuracy_ratio(np.ones(5), failed) == 0


def test_with_no_history_the_shipped_curve_is_named_and_no_firm_is_riskless():
    values, results = mapped(kmv=firms_at([-2, 2, 40, 3], edf_pct=[None, None, None, 7.0]))
    assert values["real_world_source"].to_list() == ["shipped"] * 3 + ["vendor"]
    probability = values["real_world_pd_1y_pct"].to_list()
    assert probability[0] > probability[1] > probability[2] >= 0.001
    assert probability[3] == 7
    assert [finding.code for finding in results.findings] == ["too_few_defaults"]
    assert "default_backtest" not in results.tables


def test_a_desks_table_is_met_at_its_points_and_says_what_was_adjusted():
    table = pd.DataFrame({"distance_to_default": [0, 2, 4, 8], "pd_pct": [20, 2, 0.2, 0]})
    values, results = mapped(kmv=firms_at([-1, 0, 1, 2, 4, 9]), default_frequencies=table)
    expected = [20, 20, np.sqrt(40), 2, 0.2, 0.001]
    assert values["real_world_pd_1y_pct"].to_list() == pytest.approx(expected)
    assert set(values["real_world_source"]) == {"default_frequencies"}
    assert {each.code for each in results.findings} == {
        "default_map_adjusted",
        "beyond_default_map",
    }

    values, _ = mapped(kmv=firms_at([0]), default_frequencies=table.assign(horizon_years=2))
    assert values["real_world_pd_1y_pct"].item() == pytest.approx(100 * (1 - 0.8**0.5))
    values, results = mapped(
        kmv=firms_at([0]), default_frequencies=table.assign(pd_pct=[1, 2, 3, 4])
    )
    assert values["real_world_source"].item() == "shipped"
    assert results.findings[0].code == "bad_default_map"


def test_past_firms_come_from_prices_too_and_only_a_default_within_the_year_counts():
    days = pd.bdate_range("2022-06-01", TODAY)
    walk = np.exp(0.02 * np.random.default_rng(0).standard_normal(len(days)).cumsum())
    caps = pd.DataFrame({"date": days, "SAFE": 900 * walk, "LATE": 500 * walk, "GONE": 20 * walk})
    debts = {"entity": ["SAFE", "LATE", "GONE"], "short_term_debt": 100, "long_term_debt": 0}
    sheets = [pd.DataFrame(debts | {"period_end": end}) for end in ("2022-03-31", "2024-06-30")]
    events = {"entity": ["GONE", "LATE"], "date": ["2023-09-01", "2024-03-01"], "recovery_pct": 40}
    _, results = mapped(
        equity_prices=caps.melt("date", None, "entity", "market_cap"),
        balance_sheets=pd.concat(sheets),
        credit_events=pd.DataFrame(events),
    )
    (row,) = results.tables["default_backtest"].to_dict("records")
    assert [row[k] for k in ("year", "firms", "defaults", "accuracy_ratio")] == [2023, 3, 1, 1]


@pytest.fixture
def real(desk, market_files):
    desk.copy(market_files / "distress" / "FED_SVENY.csv")
    desk.configure((REAL_SETTINGS / "distress.toml").read_text("utf-8"))
    return desk


def test_a_map_from_past_bankruptcies_comes_true_in_later_years(real, market_files):
    real.copy(*(market_files / "bankruptcies").iterdir())
    market = real.calibrated("2005-12-31", ["merton"], ["default_map"])
    values = market.results("firm_values", "merton")
    events = pd.read_csv(market_files / "bankruptcies" / "credit_events.csv")
    failed = values["entity"].isin(events.query("date == '2006-06-30'")["entity"]).to_numpy()
    predicted, past = (
        values["real_world_pd_1y_pct"].to_numpy() / 100,
        market.results("default_backtest"),
    )
    assert set(values["real_world_source"]) == {"history"}
    assert past["year"].max() == 2004 and past["defaults"].sum() == 115
    assert 0.5 < predicted.sum() / failed.sum() < 2
    constant = past["defaults"].sum() / past["firms"].sum()
    assert log_loss(predicted, failed) < 0.87 * log_loss(constant, failed)
    shipped = SHIPPED_CURVE.probability(values["distance_to_default"].to_numpy())
    assert 0.5 < shipped.sum() / failed.sum() < 2


@pytest.mark.parametrize("day", ["2008-09-16", "2009-03-09"])
def test_no_bank_of_2008_is_dropped_and_aig_is_among_the_riskiest(real, market_files, day):
    real.copy(*(market_files / "banks-2008").iterdir())
    market = real.calibrated(day, ["kmv", "credit_grades", "black_cox", "duffie_lando"])
    five = market.results("spreads").query("tenor == '5Y'").set_index("entity")
    assert five["model"].nunique() == 6
    for _, rows in five.groupby("model"):
        assert len(rows) == 8 and "AIG" in rows["spread_bp"].nlargest(2)
    values = market.results("firm_values")
    assert values["debt_spread_bp"].notna().all() and values["real_world_pd_1y_pct"].min() > 0.001
