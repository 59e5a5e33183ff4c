"""The numbers that `hazardline reproduce` shows."""

import numpy as np
import pytest

from hazardline.calibration.pools import FAMILY
from hazardline.calibration.pools.papers import huge_cdo, huge_firms


@pytest.mark.parametrize("table", FAMILY.paper_numbers, ids=lambda table: table.__name__)
def test_the_published_numbers_are_reproduced(table):
    numbers = table()
    assert len(numbers) > 20
    assert [number for number in numbers if not number.matches] == []


@pytest.mark.parametrize(("size", "coupons"), [(16, [16.882, 8.843]), (32, [41.874, 24.278])])
def test_huges_baskets_match_a_recomputation_from_his_equations(size, coupons):
    parts = huge_cdo(huge_firms("I", size, size))
    found = 100 * np.cumsum(parts.write_offs) / np.cumsum(parts.annuity)
    assert found[:2] == pytest.approx(coupons, abs=1e-3)
