import numpy as np
import pandas as pd
import pytest

import hazardline as hl
from hazardline.calibration.counterparty.papers import huge_swap_text
from hazardline.calibration.rating.papers import huge_threshold
from hazardline.calibration.rating.step_ups import analyse_step_ups
from tests.desk import TODAY
from tests.rating.test_daily_run import MATRIX
from tests.scenarios.small_book import rates

SHAPE = {"1Y": 0.35, "3Y": 0.7, "5Y": 1.0, "7Y": 1.2, "10Y": 1.4}


def market_of(shape, step_down=True):
    """Four issuers of one step-up bond, alike but for the level of their spreads."""
    levels = {"A": 35, "B": 45, "C": 60, "D": 80}
    quotes = [(name, k, bp * x) for name, bp in levels.items() for k, x in shape.items()]
    names = pd.DataFrame({"date": TODAY, "entity": list(levels)})
    terms = {"coupon_pct": 5, "maturity": "2031-06-15", "step_up_bp": 50, "step_down": step_down}
    return hl.Market.from_tables(
        TODAY,
        rates=rates(TODAY),
        cds_quotes=pd.DataFrame(quotes, columns=["entity", "tenor", "par_spread_bp"]),
        ratings=names.assign(rating="A-"),
        transitions=MATRIX,
        kmv=names.assign(default_point=40, asset_value=100, asset_vol_pct=20),
        bonds=names[["entity"]].assign(bond_id=names["entity"], step_up_trigger="BB+", **terms),
        settings={"run": {"models": ["threshold"]}},
    )


@pytest.mark.parametrize(("shape", "step_down"), [({"5Y": 1}, True), (SHAPE, False)])
def test_a_provision_gains_as_the_name_gets_riskier_and_the_curve_is_met(shape, step_down):
    market = market_of(shape, step_down)
    rows = analyse_step_ups(market).tables["step_up_values"].sort_values("bond_id")
    assert len(rows) == 4 and (np.diff(rows["provision"], prepend=0) > 0).all()
    fits = market.results("fits", "threshold")
    assert (fits["error_bp"] / fits["market_bp"]).abs().max() < (0.1 if len(shape) > 1 else 1e-6)


def test_the_numbers_in_huges_text_are_reproduced():
    numbers = huge_threshold() + huge_swap_text()
    assert len(numbers) == 20 and [each for each in numbers if not each.matches] == []
