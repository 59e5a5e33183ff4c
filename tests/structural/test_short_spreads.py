"""The models whose short spreads are not zero."""

import numpy as np
import pandas as pd
import pytest

import hazardline as hl
from hazardline.models.market import DiscountCurve
from hazardline.models.products.cds import cds_legs
from hazardline.models.structural import BlackCox, CreditGrades, DuffieLando, Kou
from hazardline.models.structural.kou import JumpPassage
from tests.desk import TODAY
from tests.structural.test_real_world import RATES

FLAT, ONE = DiscountCurve.flat(0.05), np.ones(1)
# Finger and others, CreditGrades Technical Document, Table C.1: equity volatilities of 20% to 80%.
TABLE_C1 = {
    0.5: [55, 125, 232, 367, 520, 687, 865],
    1: [8, 46, 130, 253, 403, 572, 755],
    2: [1, 12, 59, 153, 283, 438, 612],
    4: [0, 2, 19, 73, 169, 298, 452],
}


@pytest.mark.parametrize("cover", TABLE_C1)
def test_credit_grades_gives_its_published_spreads(cover):
    firms = CreditGrades(FLAT, np.full(7, cover), np.arange(2, 9) / 10, np.ones(7))
    years = 5 * np.linspace(0, 1, 500) ** 2
    blocks = firms.building_blocks(years)
    annuity = np.trapezoid(blocks.survival_value, years, axis=0)
    spreads = 1e4 * 0.5 * blocks.default_value[-1] / annuity * 360 / 365
    assert spreads.round().tolist() == TABLE_C1[cover]


@pytest.mark.parametrize(("drift", "published"), [(0.1, 0.2558430), (-0.1, 0.0612228)])
def test_first_passage_with_jumps_gives_kou_and_wangs_example(drift, published):
    passage = JumpPassage(0.3 * ONE, -drift * ONE, 0.2 * ONE, 3.0, 0.02, 0.03, 0.5)
    assert passage.default_probability(ONE).item() == pytest.approx(published, abs=1e-7)


def test_kou_starts_at_the_rate_of_fatal_jumps_and_without_jumps_is_black_cox():
    firms = FLAT, np.array([150.0, 104]), np.array([0.25, 0.02]), np.full(2, 100.0), 0.03, -0.01
    jumping, years = Kou(*firms), np.array([1e-5, 1, 5, 30])
    hazard = -jumping.log_survival(years)[0] / years[0]
    assert hazard == pytest.approx(jumping.default_intensity(), rel=0.01)
    smooth = Kou(*firms, jump_share=1e-6).log_survival(years[1:3])
    assert smooth == pytest.approx(BlackCox(*firms).log_survival(years[1:3]), rel=1e-4)


def test_the_run_finds_the_barrier_and_the_noise_behind_duffie_landos_quotes():
    rows = {"entity": "ACME", "default_point": 100, "asset_vol_pct": 7}
    kmv = pd.DataFrame({"date": ["2023-12-14", TODAY], "asset_value": [125, 105]} | rows)
    riskless = hl.Market.from_tables(TODAY, rates=RATES)
    true = DuffieLando(
        riskless.discount("USD"), *np.array([[105], [0.07], [102], [125]]), 0.05, -0.03
    )
    legs = cds_legs(true, riskless.as_of, riskless.standard_maturity(np.array([6, 60])))
    spreads = 1e4 * legs.par_spread(0.4)[:, 0]
    assert spreads[1] > 1500
    quotes = pd.DataFrame({"entity": "ACME", "tenor": ["6M", "5Y"], "par_spread_bp": spreads})
    market = hl.Market.from_tables(TODAY, rates=RATES, kmv=kmv, cds_quotes=quotes)
    found = market.results("parameters", "duffie_lando").set_index("name")
    names = ["earlier_asset_value", "barrier", "accounting_noise_pct"]
    assert found.loc[names, "value"].to_list() == pytest.approx([125, 102, 5], rel=5e-3)
    assert found.loc[names, "source"].to_list() == ["estimated", "fitted", "fitted"]
