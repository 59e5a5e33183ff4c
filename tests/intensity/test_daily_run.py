"""The family through the pipeline's own steps, on a small desk with some bad input."""

import numpy as np
import pandas as pd
import pytest

from hazardline.calibration.intensity import FAMILY
from hazardline.calibration.intensity.volatility import spread_vols
from hazardline.data.sample.world import World
from hazardline.models.products import cds_legs
from tests.desk import TODAY, Desk, flat_rates, quotes

MODELS = [model.name for model in FAMILY.models]
BONDS = """
    bond_id,entity,coupon_pct,maturity,coupon_type,redemption,currency,issuer_type
    A3,ACME,5,2027-12-16,,,,
    A5,ACME,5,2029-12-16,,,,
    CALL,ACME,8,2034-12-16,,callable,,
    UNQUOTED,ACME,5,2028-12-16,,,,
    MATURED,ACME,5,2024-12-01,,,,
    FLOAT,ACME,5,2028-12-16,floating,,,
    SILLY,ACME,5,2026-12-16,,,,
    P5,PRIVATE,6,2029-12-16,,,,
    ZERO,PRIVATE,0,2031-12-16,zero,,,
    BUST,BROKE,6,2029-12-16,,,,
    GILT,UK,4,2029-12-16,,,GBP,government
"""
PRICES = f"""
    date,bond_id,clean_price,yield_pct,vendor_accrued
    {TODAY},A3,100,,0.5
    {TODAY},A5,,5.25,
    {TODAY},CALL,108,,
    {TODAY},MATURED,100,,
    {TODAY},FLOAT,100,,
    {TODAY},SILLY,190,,
    {TODAY},P5,100,,
    {TODAY},ZERO,65,,
    {TODAY},BUST,20,,
    {TODAY},GILT,100,,
"""
BOOK = """
    position_id,product,side,notional,bond_id,entity,maturity,coupon_bp,expiry,strike_bp,option_type,vol_pct
    LONG,bond,buy,1000000,A3,,,,,,,
    SHORT,bond,sell,1000000,UNQUOTED,,,,,,,
    CALLED,bond,buy,1000000,CALL,,,,,,,
    SWAP,asset_swap,buy,1000000,A5,,,,,,,
    BINARY,binary_cds,buy,1000000,,ACME,2029-12-20,100,,,,
    PAYER,cds_option,buy,1000000,,ACME,2030-06-20,,2025-06-20,110,,60
    RECEIVER,cds_option,buy,1000000,,ACME,2030-06-20,,2025-06-20,110,receiver,60
    SPREAD,spread_option,buy,1000000,,ACME,2030-06-20,,2025-06-20,110,,
    EXPIRED,cds_option,buy,1000000,,ACME,2030-06-20,,2024-06-20,110,,
"""


def analysed(desk, day=None, models=MODELS):
    return desk.calibrated(day, models, [analysis.name for analysis in FAMILY.analyses])


def small_desk(root, settings=""):
    desk = Desk(root)
    desk.configure(settings)
    desk.deliver("rates.csv", flat_rates(TODAY))
    curves = {"ACME": {"1Y": 50, "3Y": 80, "5Y": 100, "10Y": 130}, "CUT": {"1Y": 800, "5Y": 100}}
    desk.deliver("cds_quotes.csv", quotes(**curves))
    desk.deliver("bonds.csv", BONDS)
    desk.deliver("bond_calls.csv", "bond_id,call_date,call_price\nCALL,2027-12-16,100")
    desk.deliver("bond_quotes.csv", PRICES)
    desk.deliver("positions.csv", BOOK)
    return desk


@pytest.fixture(scope="module")
def market(tmp_path_factory):
    return analysed(small_desk(tmp_path_factory.mktemp("small")))


@pytest.fixture(scope="module")
def values(market):
    return market.results("valuations").pivot(index="position_id", columns="model", values="pv")


@pytest.mark.parametrize(
    ("subject", "code", "words"),
    [
        ("MATURED", "unusable_bond", "matures on or before"),
        ("FLOAT", "assumed_bond_terms", "has no margin_bp"),
        ("SILLY", "impossible_price", "bond_quotes.csv, line 7"),
        ("BUST", "below_recovery", "recovery of 40%"),
        ("BROKE", "fit_failed", "no curve from bonds"),
        ("A3", "accrued_differs", "vendor says 0.5000"),
        ("GBP", "no_bond_spread", "G-spread"),
        ("SWAP", "assumed_swap_spread", "worth par"),
        ("positions", "position_ended", "expired, and no longer in the book: EXPIRED"),
    ],
)
def test_each_fault_is_a_finding_for_its_own_subject(market, subject, code, words):
    found = market.results("findings").query("subject == @subject and code == @code")
    assert words in found["message"].iloc[0]


def test_bonds_quoted_by_price_or_yield_get_analytics_and_bad_ones_get_none(market):
    bonds = market.results("bond_analytics").set_index("bond_id")
    assert set(bonds.index) == {"A3", "A5", "CALL", "P5", "ZERO", "BUST", "GILT", "FLOAT"}
    assert bonds.loc[["A3", "A5"], "yield_pct"].to_list() == pytest.approx([5, 5.25])
    assert bonds.loc["CALL", "workout_date"] == pd.Timestamp("2027-12-16")
    assert bonds.loc["A3", "cds_spread_bp"] == pytest.approx(80, abs=0.2)
    assert bonds.loc["A3", "basis_bp"] == pytest.approx(
        80 - bonds.loc["A3", "z_spread_bp"], abs=0.2
    )
    assert bonds.loc[["P5", "GILT"], "basis_bp"].isna().all()


def test_each_model_covers_the_names_that_it_has_data_for(market):
    spreads = market.results("spreads")
    names = spreads.groupby("model")["entity"].agg(set)
    assert names["bond_implied"] == names["jarrow_turnbull"] == {"ACME", "PRIVATE"}
    assert names["cir"] == names["ajd"] == names["kkm"] == {"ACME", "CUT"}
    assert set(spreads.query("entity == 'CUT'")["tenor"]) == {"6M", "1Y"}
    assert market.results("fits", "ajd")["error_bp"].abs().max() < 1e-4


def test_parameters_that_nothing_pins_down_are_marked_assumed(market):
    sources = market.results("parameters", "ajd").set_index(["subject", "name"])["source"]
    assert sources["ACME"][["speed", "vol", "jump_rate"]].to_list() == ["fitted", *["assumed"] * 2]
    assert sources["CUT"]["speed"] == "assumed"


def test_positions_have_their_market_values(market, values):
    assert values.loc[["LONG", "SWAP"], "market"].to_list() == pytest.approx([1e6, 1e6])
    assert np.isnan(values.loc["SHORT", "market"])
    assert values.loc["SHORT", "bond_implied"] == pytest.approx(-1e6, rel=0.01)
    assert values.loc["CALLED", "bond_implied"] == pytest.approx(1.08e6, rel=0.005)
    ends = np.array(["2025-06-20", "2030-06-20"], "datetime64[D]")
    for model in ("isda", "ajd"):
        legs = cds_legs(market.calibrations(model)[0].model, market.as_of, ends)
        forward = 1e6 * np.diff(legs.value(0.011, 0.4)[:, 0])[0]
        assert values[model]["PAYER"] - values[model]["RECEIVER"] == pytest.approx(forward, abs=5)
    assert (values.loc[["BINARY", "SPREAD"]].drop(columns="market") > 0).all(axis=None)


def test_the_other_settings_reprice_and_rebuild(tmp_path, values):
    settings = """
        [intensity]
        bond_recovery = "market"
        tax_pct = 4
        rate_loading = 0.05
    """
    market = analysed(small_desk(tmp_path, settings), models=["ajd"])
    assert market.results("fits", "ajd")["error_bp"].abs().max() < 1e-4
    taxed = market.results("valuations").set_index(["position_id", "model"])["pv"]["LONG", "ajd"]
    # Three years of 4% of a 5% coupon, less the refund on losses.
    assert 4000 < values.loc["LONG", "ajd"] - taxed < 5600
    fit, (model,) = market.calibrations("ajd")[0], [m for m in FAMILY.models if m.name == "ajd"]
    again, years = (
        model.rebuild(market, fit.subjects, market.results("parameters", "ajd")),
        np.arange(9.0),
    )
    np.testing.assert_allclose(
        again.building_blocks(years).default_value, fit.model.building_blocks(years).default_value
    )


def test_a_desk_with_bonds_and_no_cds_gets_curves_and_values(tmp_path):
    desk = small_desk(tmp_path)
    (desk.workspace.inbox / "cds_quotes.csv").unlink()
    market = analysed(desk)
    assert set(market.results("spreads")["entity"]) == {"ACME", "PRIVATE"}
    assert {"LONG", "SHORT", "SPREAD"} <= set(market.results("valuations")["position_id"])


@pytest.mark.parametrize("prices", ["MATURED,100", "SILLY,190", "UNKNOWN,100"])
def test_a_day_with_no_usable_bond_still_runs(tmp_path, prices):
    desk = small_desk(tmp_path)
    desk.deliver("bond_quotes.csv", f"date,bond_id,clean_price\n{TODAY},{prices}")
    market = analysed(desk, models=["market", "bond_implied"])
    assert market.results("bond_analytics").empty
    assert set(market.results("valuations")["model"]) == {"isda"}


def test_spread_volatility_is_estimated_through_a_wrong_unit_and_the_rolls(desk):
    days = pd.bdate_range(end=TODAY, periods=250).strftime("%Y-%m-%d")
    path = 100 * np.exp(np.cumsum(np.random.default_rng(0).normal(0, 0.4 / np.sqrt(261), 250)))
    path[100] *= 100
    for roll in ("2024-03-20", "2024-09-20"):
        path[days >= roll] *= 1.3
    rows = pd.DataFrame({"date": days, "entity": "ACME", "tenor": "5Y", "par_spread_bp": path})
    desk.deliver("cds_quotes.csv", pd.concat([rows, rows.tail(5).assign(entity="NEW")]))
    desk.deliver("rates.csv", flat_rates(TODAY))
    market = desk.calibrated()
    vols = spread_vols(market, market.calibrations("isda")[0].subjects)
    assert vols["source"].to_list() == ["estimated", "assumed"]
    assert vols["vol"].to_list() == pytest.approx([0.4, 0.5], rel=0.08)


def test_the_papers_numbers_are_reproduced():
    numbers = [number for compute in FAMILY.paper_numbers for number in compute()]
    assert [number.quantity for number in numbers if not number.matches] == []
    assert len(numbers) == 15


def test_the_demo_finds_its_own_rate_volatility_and_a_negative_basis(demo_run):
    vol = demo_run.latest("parameters").query("model == 'vasicek' and name == 'vol_pct'")
    vol = vol.loc[~vol["subject"].str.contains("EUR|ESTR|JPY|TONA"), "value"]
    assert vol.item() == pytest.approx(0.85, abs=0.12)
    basis = demo_run.latest("cds_bond_basis")["basis_bp"]
    assert len(basis) == World().names // 5 + 6  # five in the bond fund, and one in the basis book
    assert basis.max() < 0
    page = demo_run.versions[-1].report.with_name("spreads.html").read_text("utf-8")
    for title in ("Cheapest against CDS", "Models against the market", "Short rates"):
        assert title in page
