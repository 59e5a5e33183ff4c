"""The square-root intensity from bonds, and simulated default times."""

import numpy as np
import pandas as pd
import pytest

import hazardline as hl
from hazardline.calibration.intensity.bonds import day_bonds
from hazardline.calibration.intensity.default_times import analyse_default_times
from hazardline.models.affine import AffineIntensity, JumpDiffusion
from hazardline.models.products.bond import bond_prices
from hazardline.models.products.cds import cds_legs
from tests.desk import TODAY
from tests.scenarios.small_book import cds_quotes, rates


def test_cir_bonds_finds_the_cds_spread_behind_the_prices_despite_one_bad_price():
    years = [2026, 2027, 2028, 2029, 2030, 2032, 2034]
    terms = {"entity": "ACME", "coupon_pct": 5, "maturity": [f"{y}-06-15" for y in years]}
    bonds = pd.DataFrame({"bond_id": [f"B{y}" for y in years]} | terms)
    plain = hl.Market.from_tables(TODAY, rates=rates(TODAY), bonds=bonds)
    true = AffineIntensity(plain.discount("USD"), JumpDiffusion.of(0.01, 0.006, 0.1, 0.09))
    prices = 100 * bond_prices(true, day_bonds(plain, list(bonds["bond_id"])).as_bullets()[0])
    quotes = bonds[["bond_id"]].assign(clean_price=prices - 3 * (np.array(years) == 2028))
    settings = {"run": {"models": ["cir_bonds"]}}
    market = hl.Market.from_tables(
        TODAY, settings, rates=rates(TODAY), bonds=bonds, bond_quotes=quotes
    )
    five = cds_legs(true, plain.as_of, plain.standard_maturity(np.array([60]))).par_spread(0.4)
    found = market.results("spreads", "cir_bonds").set_index("tenor")["spread_bp"]
    assert found["5Y"] == pytest.approx(1e4 * five.item(), abs=3)
    assert market.results("fits", "cir_bonds")["error_bp"].abs().median() < 3


def test_simulated_defaults_have_the_runs_survival_curves():
    def simulated(**settings):
        tables = {"rates": rates(TODAY), "cds_quotes": cds_quotes(TODAY)}
        market = hl.Market.from_tables(TODAY, {"intensity": settings}, **tables)
        return market, analyse_default_times(market)

    market, results = simulated(simulated_paths=4000, simulated_model="cir", simulated_years=6)
    five = market.results("spreads", "cir").query("tenor == '5Y'").set_index("entity")
    rows = results.tables["simulated_defaults"]
    seen = rows[rows["years"] <= five["years"].iloc[0]].groupby("entity").size() / 4000
    error = np.sqrt(five["survival"] * (1 - five["survival"]) / 4000)
    assert ((seen - 1 + five["survival"]).abs() < 3.5 * error).all()
    assert (
        simulated(simulated_paths=10, simulated_model="typo")[1].findings[0].code == "not_simulated"
    )
