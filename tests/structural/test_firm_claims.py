import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import hazardline as hl
from hazardline.models.market import DiscountCurve
from hazardline.models.market.short_rates import HullWhite
from hazardline.models.structural import BlackCox, BriysDeVarenne, Merton
from tests.desk import TODAY
from tests.structural.test_real_world import RATES

FLAT = DiscountCurve.flat(0.05)


@pytest.mark.parametrize("assets", [140, 90])
def test_mertons_debt_is_the_assets_less_the_call_at_any_leverage(assets):
    firm = {"entity": "ACME", "default_point": 100, "asset_value": assets, "asset_vol_pct": 25}
    market = hl.Market.from_tables(TODAY, rates=RATES.assign(rate_pct=5), kmv=pd.DataFrame([firm]))
    terms = {"entity": "ACME", "maturity": "2025-12-13", "side": "buy", "notional": 100}
    names = ["firm_debt", "firm_cds"]
    book = pd.DataFrame({"position_id": names, "product": names, "coupon_bp": [None, 100]} | terms)
    values = hl.Book(book).value(market, model="merton").set_index("position_id")["pv"]
    d1, riskless = (np.log(assets / 100) + 0.05) / 0.25 + 0.125, 100 * np.exp(-0.05)
    debt = assets * norm.cdf(-d1) + riskless * norm.cdf(d1 - 0.25)
    premium = -np.expm1(-0.05) / 0.05
    assert values[names].to_list() == pytest.approx([debt, riskless - debt - premium])
    row = market.results("firm_values", "merton").iloc[0]
    assert row["debt_spread_bp"] == pytest.approx(-1e4 * np.log(debt / riskless))
    survival = market.calibrations("merton")[0].model.building_blocks(np.ones(1)).survival
    assert survival.item() == pytest.approx(norm.cdf(d1 - 0.25))


def test_mertons_curve_does_not_jump_where_the_firm_becomes_insolvent():
    assets = 100 * np.exp(-0.05) * np.array([1 + 1e-9, 1 - 1e-9])
    firms = Merton(FLAT, assets, np.full(2, 0.1), np.full(2, 100.0))
    solvent, insolvent = firms.building_blocks(np.array([0.5, 5])).default_value.T
    assert solvent == pytest.approx(insolvent, rel=1e-6)


@pytest.mark.parametrize("maturity", [2.0, 7.0])
def test_the_pde_gives_black_and_coxs_claims_when_the_rate_stands_still(maturity):
    value, vol, barrier = np.array([[140.0, 110], [0.25, 0.1], [70, 90]])
    exact = BlackCox(FLAT, value, vol, barrier, payout=0.02).firm_claims(maturity, 0.8)
    rate = HullWhite(FLAT, speed=0.1, vol=1e-6)
    firms = BriysDeVarenne(FLAT, rate, value, vol, barrier * np.exp(0.25), payout=0.02)
    by_pde = firms.firm_claims(maturity, 0.8)
    assert by_pde.debt == pytest.approx(exact.debt, abs=1e-4)
    assert by_pde.protection == pytest.approx(exact.protection, abs=1e-4)
    assert by_pde.annuity == pytest.approx(exact.annuity, rel=1e-4)
