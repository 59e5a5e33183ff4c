"""Pools as a desk meets them: files in, findings and values out."""

import shutil

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import expm

from hazardline.calibration.registry import MODELS
from hazardline.data.sample.pools import INDEX_FACTOR, SKEW
from hazardline.models.market import DiscountCurve
from hazardline.models.market.rating_scale import RatingScale
from hazardline.models.market.short_rates import HullWhite
from hazardline.models.pools import tranche_legs
from hazardline.models.pools.shared_generator import rating_joint_defaults
from hazardline.models.rating.generators import Generator
from hazardline.models.rating.lando import Lando
from tests.desk import REAL_SETTINGS, TODAY, Desk, flat_rates, quotes

NAMES = {f"N{number:02d}": 60 + 4 * number for number in range(25)}
END = "2029-12-20"
BOOK = (
    "position_id,product,side,notional,pool,maturity,coupon_bp,attach_pct,detach_pct,nth,"
    "correlation_pct"
)


def market_of(desk, pools, tranches=(), positions=(), models=("gaussian_copula",)):
    desk.deliver("rates.csv", flat_rates(TODAY))
    desk.deliver("cds_quotes.csv", quotes(**NAMES))
    desk.deliver("pools.csv", "\n".join(["pool,entity,weight,defaulted_recovery_pct", *pools]))
    if tranches:
        head = "date,pool,tenor,attach_pct,detach_pct,running_bp,upfront_pct"
        desk.deliver("tranche_quotes.csv", "\n".join([head, *(f"{TODAY},{t}" for t in tranches)]))
    if positions:
        desk.deliver("positions.csv", "\n".join([BOOK, *positions]))
    market = desk.calibrated(TODAY, models)
    assert messages(market, "internal_error") == []
    return market


def members(pool, names=NAMES):
    return [f"{pool},{name},1," for name in names]


def messages(market, code):
    return market.results("findings").query("code == @code")["message"].to_list()


def assert_losses_add_up(tranches):
    width = (tranches["detach_pct"] - tranches["attach_pct"]) / 100
    rows = tranches.assign(part=width * tranches["expected_loss_pct"], whole=width == 1)
    sums = rows.pivot_table("part", ["pool", "maturity", "model"], "whole", "sum").dropna()
    assert len(sums)
    assert sums[False].to_numpy() == pytest.approx(sums[True].to_numpy(), abs=1e-6)
    assert sums[True].groupby(["pool", "maturity"]).agg(np.ptp).max() < 1e-9


def test_bad_quotes_and_members_are_findings_that_name_their_place(desk):
    pools = [*members("HIGH"), *members("BENT"), *members("HOLE"), "HOLE,GHOST,5,"]
    pools += [*members("THIN"), "THIN,GHOST,0.2,", "MIXED,N01,1,", "MIXED,N02,,"]
    tranches = ["HIGH,5Y,0,3,100,95", "HIGH,5Y,3,7,300,", "HIGH,5Y,0,100,100,", "HIGH,7Y,0,100,20,"]
    tranches += ["BENT,5Y,0,3,100,35", "BENT,5Y,3,7,300,", "BENT,5Y,7,15,400,"]
    market = market_of(desk, pools, tranches)
    (unfitted,) = messages(market, "no_correlation_fits")
    assert "HIGH (inbox/tranche_quotes.csv, line 2)" in unfitted
    assert "0-3% 5Y" in unfitted
    assert "3-7% 5Y" in messages(market, "quote_not_used")[0]
    assert "index 7Y" in messages(market, "index_not_fitted")[0]
    assert any("BENT" in m and "layer 7-15%" in m for m in messages(market, "tranche_arbitrage"))
    lacking = market.results("findings").query("code == 'member_without_curve'")
    assert dict(zip(lacking["subject"], lacking["severity"], strict=True)) == {
        "HOLE": "error",
        "THIN": "warning",
    }
    assert lacking["message"].str.contains("GHOST (inbox/pools.csv, line", regex=False).all()
    assert "N02" in messages(market, "pool_weights")[0]
    sources = market.results("tranches").groupby("pool")["source"].first().to_dict()
    assert sources == {"BENT": "fitted", "HIGH": "estimated", "THIN": "estimated"}


def test_earlier_defaults_overrides_and_impossible_terms(desk):
    pools = [*members("CDO", list(NAMES)[:24]), "CDO,N24,1,25", *members("FIVE", list(NAMES)[:4])]
    positions = [
        f"GONE,tranche,buy,1e6,CDO,{END},100,0,3,,",
        f"NEXT,tranche,buy,1e6,CDO,{END},100,3,7,,",
        f"SAME,tranche,buy,1e6,CDO,{END},100,3,7,,30",
        f"MORE,tranche,buy,1e6,CDO,{END},100,3,7,,60",
        f"ALL,tranche,buy,1e6,CDO,{END},100,0,100,,",
        f"INDEX,cds_index,buy,1e6,CDO,{END},100,,,,",
        f"FIRST,nth_to_default,buy,1e6,FIVE,{END},100,,,1,",
        f"SECOND,nth_to_default,buy,1e6,FIVE,{END},100,,,2,",
        f"THIRD,nth_to_default,buy,1e6,FIVE,{END},100,,,3,",
        f"THREE,first_m_to_default,buy,1e6,FIVE,{END},100,,,3,",
        f"NINTH,nth_to_default,buy,1e6,FIVE,{END},100,,,9,",
    ]
    desk.configure('[pools]\nbasket_engine = "reduction"\nrate_loading = 5')
    models = ["affine_pool", "contagion", "diversity_score"]
    market = market_of(desk, [*pools, "FIVE,N24,1,25"], (), positions, models)
    values = market.results("valuations").pivot(index="position_id", columns="model", values="pv")
    pv = values["gaussian_copula"]
    assert pv["GONE"] == pytest.approx(0, abs=1e-6)
    assert pv["FIRST"] == 0
    assert pv["MORE"] < pv["SAME"] == pv["NEXT"]
    assert values.loc["ALL"].dropna().to_numpy() == pytest.approx(np.full(3, pv["INDEX"]), abs=2)
    baskets = values.drop(columns="diversity_score")
    parts = baskets.loc["SECOND"] + baskets.loc["THIRD"]
    assert baskets.loc["THREE"].to_numpy() == pytest.approx(parts.to_numpy())
    assert "NINTH" not in pv
    assert "has 5 names" in messages(market, "bad_terms")[0]
    assert_losses_add_up(market.results("tranches"))


def test_each_model_is_rebuilt_to_the_same_prices_and_maturities_interpolate(desk):
    tranches = ["P,5Y,0,100,100,", "P,5Y,0,3,100,45", "P,5Y,3,7,620,", "P,7Y,0,3,100,55"]
    positions = [
        f"{year},tranche,buy,1e6,P,{year}-12-20,100,0,3,," for year in (2029, 2030, 2031, 2032)
    ]
    models = ["gaussian_copula", "affine_pool", "chen_filipovic", "diversity_score"]
    market = market_of(desk, members("P"), tranches, positions, models)
    for name in models:
        (fit,) = market.calibrations(name)
        again = MODELS[name].rebuild(market, fit.subjects, market.results("parameters", name))
        ours, theirs = (
            tranche_legs(each.pools[0].at(6), market.as_of, np.datetime64("2030-12-20"), 0.02, 0.05)
            for each in (again, fit.model)
        )
        assert ours.par_spread == pytest.approx(theirs.par_spread, rel=1e-10)
    upfronts = market.results("valuations").query("model == 'gaussian_copula'")["upfront_pct"]
    assert upfronts.to_numpy()[[0, 2]] == pytest.approx([45, 55], abs=1e-6)
    assert upfronts.is_monotonic_increasing
    assert [each[:4] for each in messages(market, "extrapolated")] == ["2032"]


def test_dependence_is_estimated_from_spreads_that_move_together(desk):
    rng, days = np.random.default_rng(5), pd.date_range(end=TODAY, periods=400, freq="7D")
    shocks = np.sqrt(0.4) * rng.normal(size=(400, 1)) + np.sqrt(0.6) * rng.normal(size=(400, 8))
    walk = np.cumsum(shocks, axis=0) * 0.4 * np.sqrt(7 / 365)
    levels = np.array(list(NAMES.values())[:8]) * np.exp(walk - walk[-1])
    spreads = pd.DataFrame(levels, days.rename("date"), list(NAMES)[:8])
    rows = spreads.melt(ignore_index=False, var_name="entity", value_name="par_spread_bp")
    desk.deliver("past.csv", rows.assign(tenor="5Y").reset_index().query("date < @TODAY"))
    desk.configure("[pools]\nhistory_days = 3000")
    pools = [*members("P", list(NAMES)[:8]), *members("FEW", list(NAMES)[4:12])]
    market = market_of(desk, pools, models=["affine_pool"])
    found = market.results("parameters", "affine_pool").set_index("name")
    assert set(found.query("subject == 'FEW'")["source"]) == {"assumed"}
    assert "4 of its 8 names" in messages(market, "assumed_dependence")[0]
    found = found.query("subject == 'P'")
    # Fisher's standard error of the correlation within a class of 8, from 400 observations.
    fisher = 100 * 0.6 * (1 + 7 * 0.4) * np.sqrt(2 / (8 * 7 * 400))
    assert found.loc["common_share_pct", "standard_error"] == pytest.approx(fisher, rel=0.5)
    assert found.loc["common_share_pct", "source"] == "estimated"
    assert found.loc["common_share_pct", "value"] == pytest.approx(40, abs=6)
    assert found.loc["jump_mean", "source"] == "assumed"


def test_a_shared_generator_agrees_with_integration_over_the_rate():

    matrix = np.array([[-0.11, 0.1, 0.01], [0.05, -0.13, 0.08], [0, 0, 0]])
    rate = HullWhite(DiscountCurve.flat(0.04), 0.1, 0.01)
    chain = Lando.fit(rate, Generator(RatingScale(("A", "B")), matrix), None, np.array([-0.2, -1]))
    nodes, weights = np.polynomial.hermite_e.hermegauss(20)
    means = nodes * np.sqrt(rate.integral_variance(np.array(5.0))) / 5
    gone = expm(5 * chain.intensities(means))[:, :2, 2]
    joint = rating_joint_defaults(chain, np.array([0, 1]), np.array([5.0]))[0, 0, 1]
    assert joint == pytest.approx(weights @ gone.prod(axis=1) / weights.sum(), rel=1e-10)


def test_the_demo_finds_its_true_skew_and_asset_correlations(demo_run):
    tranches = demo_run.latest("tranches")
    five = tranches.query("source == 'fitted' and tenor == '5Y' and model == 'gaussian_copula'")
    assert five["base_correlation_pct"].dropna().to_numpy() == pytest.approx(100 * SKEW, abs=0.01)
    factors = demo_run.latest("parameters").query("name.str.startswith('hazard_factor')")
    assert factors["value"].to_numpy() == pytest.approx(INDEX_FACTOR, abs=1e-4)
    assert_losses_add_up(tranches)
    pairs = demo_run.latest("default_correlations")
    assert {"gaussian_copula", "affine_pool", "chen_filipovic", "contagion", "kmv", "lando"} == set(
        pairs["model"]
    )
    # Assets take 0.8 of a credit shock, of which 35% is the market's and 15% the sector's.
    assert pairs["asset_correlation"].mean() == pytest.approx(0.64 * (0.35 + 0.15 / 8), abs=0.05)
    basis = demo_run.latest("index_values")
    assert basis["basis_pv"].item() < 0
    for page, title in [("tranches", "Skew by maturity"), ("default-correlations", "Heat map")]:
        assert title in demo_run.versions[-1].report.with_name(f"{page}.html").read_text("utf-8")


def test_the_real_correlation_book_is_valued_on_a_marked_assumption(real_day):
    values = real_day.sql("FROM valuations WHERE book = 'Correlation' AND is_primary")
    spreads = values.set_index("position_id")["par_spread_bp"]
    assert set(spreads.index) == {"I1", "T1", "T2", "T3", "N1", "N2"}
    assert spreads["T1"] > spreads["T2"] > spreads["T3"] > spreads["I1"]
    assert spreads["N1"] > spreads["N2"]
    rows = real_day.sql("FROM tranches WHERE model = 'gaussian_copula'")
    assert set(rows["source"]) == {"assumed"}


def test_real_tranches_are_repriced_and_the_affine_pool_beats_any_one_correlation(
    market_files, tmp_path
):
    desk = Desk(tmp_path)
    desk.copy(*(market_files / "cdx-tranches").iterdir())
    shutil.copy(REAL_SETTINGS / "cdx-tranches.toml", tmp_path / "hazardline.toml")
    market = desk.calibrated("2024-11-19", ["affine_pool"])
    rows = market.results("tranches").query("detach_pct - attach_pct < 100")
    rows["error"] = rows["upfront_pct"] - rows["market_upfront_pct"]
    assert rows.query("model == 'gaussian_copula' and fitted")["error"].abs().max() < 1e-6
    # The senior quotes fix no correlation, so they check the legs against the vendor's own.
    senior = market.results("fits", "gaussian_copula").query("model == 'gaussian_copula'")
    senior = senior[senior["instrument"].str.contains("15-100")]
    assert len(senior) == 6
    assert senior["error_bp"].abs().max() < 0.1
    squares = (rows["error"] ** 2)[rows["tenor"] == "5Y"].groupby(rows["model"]).mean()
    assert squares["affine_pool"] < squares["single_correlation"] / 16
    assert_losses_add_up(market.results("tranches"))


def test_both_pages_are_written_for_names_with_no_sectors_and_no_book(desk):
    desk.deliver("rates.csv", flat_rates(TODAY))
    desk.deliver("cds_quotes.csv", quotes(**NAMES))
    desk.deliver("pools.csv", "\n".join(["pool,entity", *(f"P,{name}" for name in NAMES)]))
    report = desk.publish(TODAY, ["gaussian_copula"]).report
    assert "assumed: no tranche quotes" in report.with_name("tranches.html").read_text("utf-8")
    page = report.with_name("default-correlations.html").read_text("utf-8")
    assert "N24" in page
    assert "Strongest pairs" not in page
