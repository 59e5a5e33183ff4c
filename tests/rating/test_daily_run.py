"""The rating family through the pipeline's steps."""

import numpy as np
import pandas as pd
import pytest

from hazardline.calibration.intensity.bonds import day_bonds
from hazardline.calibration.rating import FAMILY
from hazardline.data.sample.rating import tables
from hazardline.data.sample.world import World
from tests.desk import TODAY, flat_rates, quotes
from tests.rating.test_models import simulated_prices

MATRIX = tables(World(names=12))["transitions"]
SPREADS = "date,rating,spread_bp\n" + "\n".join(
    f"{TODAY},{rating},{spread}"
    for rating, spread in {"AA": 25, "A": 45, "BBB+": 70, "BBB-": 90, "BB": 200, "B": 380}.items()
)
RATINGS = """
    date,entity,rating,agency
    2019-01-01,ACME,BB-,S&P
    2019-06-01,ACME,BBB,S&P
    2022-01-01,ACME,BB,S&P
    2023-01-01,ACME,BBB-,S&P
    2019-01-01,ACME,Baa2,Moody's
    2024-01-01,ACME,Ba1,Moody's
"""
STEP_UPS = """
bond_id,entity,coupon_pct,maturity,issue_date,step_up_trigger,step_up_bp,step_up_per,step_down,step_up_agencies,step_up_agency
PLAIN,ACME,5,2030-03-15,2020-03-15,,,,,,
SP,ACME,5,2030-03-15,2020-03-15,BB+,25,notch,true,one,S&P
KEPT,ACME,5,2030-03-15,2020-03-15,BB+,25,notch,false,one,S&P
MOODY,ACME,5,2030-03-15,2020-03-15,BB+,100,once,true,one,moodys
EITHER,ACME,5,2030-03-15,2020-03-15,BB+,100,once,true,either,
BOTH,ACME,5,2030-03-15,2020-03-15,BB+,100,once,false,both,
FITCH,ACME,5,2030-03-15,2020-03-15,BB+,100,once,true,one,Fitch
HALF,ACME,5,2030-03-15,2020-03-15,BB+,,once,true,one,
LONE,NOBODY,5,2030-03-15,2020-03-15,BB+,100,once,true,one,
"""


def analysed(desk, models=("jlt",), day=TODAY, more=()):
    desk.deliver("rates.csv", flat_rates(day))
    return desk.calibrated(day, models, [*(each.name for each in FAMILY.analyses), *more])


def messages(market, code):
    findings = market.results("findings")
    return "\n".join(findings.loc[findings["code"] == code, "message"])


def test_step_ups_are_paid_as_their_history_says_and_never_valued_as_plain_bonds(desk):
    ids = [line.partition(",")[0] for line in STEP_UPS.split()[1:]]
    desk.deliver("transitions.csv", MATRIX)
    desk.deliver("rating_spreads.csv", SPREADS)
    desk.deliver("ratings.csv", RATINGS)
    desk.deliver("bonds.csv", STEP_UPS)
    desk.deliver("cds_quotes.csv", quotes(ACME=150))
    prices = pd.DataFrame({"date": TODAY, "bond_id": ids, "clean_price": 97.0})
    desk.deliver("bond_quotes.csv", prices)
    book = prices[["bond_id"]].assign(position_id=ids, product="bond", side="buy", notional=100)
    desk.deliver("positions.csv", book)
    market = analysed(desk, ["jlt", "rating_cir"], more=["bond_analytics"])

    stepped = {"SP": 0, "KEPT": 50, "MOODY": 100, "EITHER": 100, "BOTH": 0}
    values = market.results("step_up_values").query("model == 'jlt'").set_index("bond_id")
    assert values["stepped_bp"].to_dict() == pytest.approx(stepped)
    assert values["provision"]["KEPT"] > values["provision"]["SP"] > 0

    analytics = market.results("bond_analytics").set_index("bond_id")
    assert analytics["accrued"]["MOODY"] == pytest.approx(6 * 91 / 360)
    assert analytics["basis_bp"].dropna().index.to_list() == ["PLAIN"]
    assert market.results("fits", "bond_implied")["instrument"].to_list() == ["bond PLAIN"]

    pv = market.results("valuations").set_index(["model", "position_id"])["pv"]
    assert pv["isda"].index.to_list() == pv["bond_implied"].index.to_list() == ["PLAIN"]
    assert set(pv["jlt"].index) == set(pv["rating_cir"].index) == {"PLAIN", *stepped}
    assert pv["market", "MOODY"] == pytest.approx(97 + 6 * 91 / 360)
    assert pv["jlt", "MOODY"] == pytest.approx(values["model_price"]["MOODY"] + 6 * 91 / 360)
    assert pv["jlt", "PLAIN"] == pytest.approx(values["straight_price"]["MOODY"] + 5 * 91 / 360)
    assert "HALF" in messages(market, "unusable_bond")
    assert all(bond in messages(market, "step_up_not_valued") for bond in ("FITCH", "LONE"))
    assert messages(market, "fit_failed") == ""


def test_a_step_up_with_no_ratings_at_all_keeps_its_first_coupon_and_says_so(desk):
    desk.deliver("bonds.csv", STEP_UPS)
    rows = day_bonds(analysed(desk), ["KEPT"]).rows
    assert rows["coupon_pct"].item() == 5
    assert "no rating that counts" in rows["doubt"].item()


def test_spreads_by_rating_alone_give_curves_and_both_measures(desk):
    desk.deliver("transitions.csv", MATRIX)
    desk.deliver("rating_spreads.csv", SPREADS)
    desk.configure("[rating]\nrate_sensitivities = { BBB = -0.02 }")
    market = analysed(desk, ["lando"])
    curves = market.results("rating_curves").dropna(subset="market_bp")
    assert curves.query("rating == 'BBB'")["market_bp"].to_list() == [80] * 3
    assert curves["spread_bp"].to_numpy() == pytest.approx(curves["market_bp"], rel=0.03)
    assert "AAA, CCC" in messages(market, "rating_not_quoted")
    moved = market.results("parameters", "lando").set_index(["name", "subject"])["value"]
    assert moved["model_rate_sensitivity", "BBB USD"] == pytest.approx(-0.02, rel=0.05)
    totals = market.results("migration").groupby(
        ["measure", "horizon_years", "matrix", "from_rating"]
    )
    totals = totals["probability_pct"].sum()
    assert totals.to_numpy() == pytest.approx(100)
    assert [list(level) for level in totals.index.levels[:2]] == [
        ["real_world", "risk_neutral"],
        [1, 3, 5, 10],
    ]


def test_crossed_curves_and_negative_intensities_are_findings(desk):
    desk.deliver("transitions.csv", MATRIX)
    desk.deliver("rating_spreads.csv", SPREADS.replace(",A,45", ",A,120"))
    desk.configure('[rating]\nlando_eigenvectors = "historical"')
    market = analysed(desk, ["lando"])
    assert "Under lando in USD, A is wider than BBB" in messages(market, "curves_cross")
    assert "negative today" in messages(market, "negative_intensity")


def test_a_known_sensitivity_to_rates_is_estimated_from_history(desk):
    rng, days = np.random.default_rng(0), pd.bdate_range(end=TODAY, periods=200).strftime("%F")
    walk = np.cumsum(rng.normal(0, 0.05, 200))
    walk -= walk[-1]
    past = [flat_rates(d, rate=4 + x).replace("1Y", "2Y") for d, x in zip(days, walk, strict=True)]
    desk.deliver("past.csv", "\n".join([past[0], *(each.partition("\n")[2] for each in past[1:])]))
    spreads = 80 * np.exp(-0.2 * walk + np.cumsum(rng.normal(0, 0.002, 200)))
    desk.deliver(
        "rating_spreads.csv", pd.DataFrame({"date": days, "rating": "BBB", "spread_bp": spreads})
    )
    desk.deliver("transitions.csv", MATRIX)
    rows = desk.calibrated(TODAY, ["lando"]).results("parameters", "lando")
    rows = rows.query("subject == 'BBB USD'").set_index("name")
    elasticity = rows["value"]["rate_sensitivity"] / (0.006 * rows["value"]["intensity_pct to D"])
    # Two-year rates show 90.6% of the short rate's move, and five-year spreads 78.7%.
    assert elasticity == pytest.approx(-20 * 0.906 / 0.787, rel=0.05)
    assert rows["source"]["rate_sensitivity"] == "estimated"


def test_a_rating_that_the_matrix_lacks_and_a_matrix_that_is_not_there_are_named(desk):
    cells = "from_rating,to_rating,probability_pct\nA,A,90\nA,B,9\nA,D,1\nB,A,5\nB,B,85\nB,D,10"
    desk.deliver("transitions.csv", cells)
    desk.deliver("ratings.csv", f"date,entity,rating\n{TODAY},ACME,BB+")
    assert "no row for BB+. The choices are A, B" in messages(analysed(desk), "rating_off_scale")
    desk.configure('[rating]\nmatrix = "other"')
    assert '"other", and the choices are' in messages(analysed(desk), "unknown_matrix")


def test_a_bonds_history_gives_parameters_with_standard_errors(desk):
    years, dirty, _, _ = simulated_prices(0)
    days = pd.Timestamp("2017-06-27") + pd.to_timedelta((365.25 * years).round(), "D")
    clean = 100 * dirty - 5.25 * (years % 1)
    desk.deliver(
        "bond_quotes.csv", pd.DataFrame({"date": days, "bond_id": "X", "clean_price": clean})
    )
    desk.deliver(
        "bonds.csv", "bond_id,entity,coupon_pct,maturity,frequency\nX,DT,5.25,2025-06-27,1"
    )
    desk.configure("[intensity]\nhistory_days = 3000")
    rows = analysed(desk).results("parameters").query("model == 'bond_qml'").set_index("name")
    for name, true in {"mean_pct": 7.02, "speed": 0.329, "vol_pct": 6.43}.items():
        assert rows["value"][name] == pytest.approx(true, abs=3 * rows["standard_error"][name])


def test_the_real_history_alone_gives_a_generator_and_the_short_matrix_a_message(
    desk, market_files
):
    desk.copy(
        *(
            market_files / "formats" / name
            for name in ("rating_data_raw.csv", "transition_1year.csv")
        )
    )
    market = analysed(desk, day="2005-12-30")
    assert "no default state, and row CCC sums to 57.62%" in messages(market, "unusable_matrix")
    assert set(market.results("generators").query("in_use")["matrix"]) == {"history_duration"}
    year = market.results("migration").query("horizon_years == 1 and from_rating == to_rating")
    stays = year.pivot(index="from_rating", columns="matrix", values="probability_pct")
    assert stays["history_duration"].to_numpy() == pytest.approx(stays["history_cohort"], abs=5)


def test_the_real_day_has_rating_curves_and_values_each_position_on_a_rated_name(real_day):
    worst = "SELECT max(abs(spread_bp / market_bp - 1)) FROM rating_curves WHERE model = 'jlt'"
    assert real_day.one(worst) < 0.1
    values = real_day.sql("FROM valuations").groupby("model")["position_id"].agg(set)
    single = {"C1", "C2", "C3", "C4", "C5", "C6", "O1", "B1", "B2", "B3", "B4", "B5"}
    assert single <= values["jlt"] & values["lando"]
    page = real_day.versions[-1].report.with_name("spreads.html").read_text("utf-8")
    assert "vendor, from CDS" in page


def test_the_demo_values_each_kind_of_step_up_under_each_model(demo_run):
    rows = demo_run.sql("FROM step_up_values WHERE provision > 0")
    assert rows.groupby("model")["terms"].nunique().to_dict() == {m.name: 6 for m in FAMILY.models}
    page = demo_run.versions[-1].report.with_name("spreads.html").read_text("utf-8")
    for title in (
        "Rating curves",
        "Market-implied ratings",
        "Risk-neutral migration",
        "Step-up bonds",
    ):
        assert title in page
