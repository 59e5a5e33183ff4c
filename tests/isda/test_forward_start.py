from datetime import date

import numpy as np
import pytest
import QuantLib as ql

from hazardline.models.intensity import CdsQuotes, HazardCurves, bootstrap_hazard_curves
from hazardline.models.market import DiscountCurve
from hazardline.models.market.dates import as_dates
from hazardline.models.products import cds_legs
from tests.quantlib_oracle import WEEKENDS, day, discount_handle

TODAY, MATURITY = date(2025, 2, 27), "2029-12-20"
CURVE = DiscountCurve.flat(0.04)


def test_a_forward_start_gives_the_standard_models_value_and_a_past_start_changes_nothing():
    quotes = CdsQuotes(as_dates([MATURITY]), np.array([[0.03]]), np.array([0.4]))
    curves = bootstrap_hazard_curves(TODAY, CURVE, quotes).curves
    starts = as_dates(["2027-12-20", "2024-03-20", str(TODAY), "NaT"])
    legs = cds_legs(curves, TODAY, as_dates([MATURITY] * 4), starts)
    expected = [287_039.34, 767_952.71, 767_952.71, 767_952.71]
    assert 1e7 * legs.value(0.01, 0.4)[:, 0] == pytest.approx(expected, abs=0.05)
    assert 360 * legs.accrual[:, 0] == pytest.approx([0, 70, 70, 70])


@pytest.mark.parametrize("start", ["2025-03-05", "2026-08-11", "2029-11-01"])
def test_a_start_between_coupon_dates_matches_quantlib(start):
    discount = discount_handle(TODAY, CURVE)
    terms = (ql.Period("3M"), WEEKENDS, ql.Following, ql.Unadjusted, ql.DateGeneration.Backward)
    schedule = ql.Schedule(day(start), day(MATURITY), *terms, False)
    cds = ql.CreditDefaultSwap(
        *(ql.Protection.Buyer, 1.0, 0.05, schedule, ql.Following, ql.Actual360(), True, True),
        *(day(start), ql.FaceValueClaim(), ql.Actual360(True), False),
    )
    hazard = ql.FlatHazardRate(day(TODAY), ql.makeQuoteHandle(0.07), ql.Actual365Fixed())
    cds.setPricingEngine(
        ql.IsdaCdsEngine(ql.DefaultProbabilityTermStructureHandle(hazard), 0.4, discount)
    )
    curves = HazardCurves.flat(CURVE, np.array([0.07]))
    legs = cds_legs(curves, TODAY, as_dates([MATURITY]), as_dates([start]))
    assert 0.6 * legs.default_value.item() == pytest.approx(cds.defaultLegNPV(), abs=1e-12)
    # QuantLib leaves out the maturity day where the only period is also the last.
    extra = 0.05 / 360 * curves.building_blocks(np.array([1757 / 365])).survival_value.item()
    expected = -cds.couponLegNPV() + extra * (len(schedule) == 2)
    assert 0.05 * legs.annuity.item() == pytest.approx(expected, abs=3e-7)


def test_a_start_at_maturity_is_refused():
    with pytest.raises(ValueError, match="must start before it matures"):
        cds_legs(
            HazardCurves.flat(CURVE, [0.01]), TODAY, as_dates([MATURITY]), as_dates([MATURITY])
        )
