"""Weeks of a book's life in which the P&L once stopped reconciling."""

import pandas as pd
import pytest

from hazardline.data.outputs.scenarios import MARKET_CAUSES
from tests.desk import MARKET

CASES = MARKET.parent / "cases" / "life"
pytestmark = pytest.mark.skipif(not CASES.is_dir(), reason="the cases are not here")


def live(desk, folder, days=None):
    """Publish the case's days, and give the last one's P&L by position and cause."""
    desk.copy(*(CASES / folder).glob("*.csv"))
    for day in days or pd.read_csv(CASES / folder / "cds_quotes.csv")["date"].unique():
        desk.publish(day, ["gaussian_copula"], ["pnl_explain"])
    return causes(desk)


def causes(desk):
    rows = desk.latest("pnl_explain")
    return rows.pivot(index="position_id", columns="cause", values="pnl").fillna(0)


def profit(rows):
    return rows.filter(MARKET_CAUSES).sum(axis=1)


def test_the_part_that_is_held_earns_its_pnl(desk):
    found = live(desk, "partial-unwind")
    assert sorted(profit(found)) == pytest.approx([201_288, 203_321], abs=1)
    assert "new_trades" not in found


def test_a_loss_across_a_gap_in_quotes_is_explained_from_the_last_value(desk):
    found = live(desk, "quote-gap", ["2025-04-07", "2025-04-14", "2025-04-15"])
    assert profit(found).min() == pytest.approx(-358_836, abs=1)
    assert "residual" not in found
    assert desk.one("SELECT sum(pnl) FROM pnl_explain WHERE cause = 'not_priced'") == 0


def test_a_missing_tenor_moves_with_its_neighbour(desk):
    assert live(desk, "tenors-missing").columns.tolist() == ["carry"]
    assert "1Y" in desk.message("missing_tenor")


def test_a_pool_remembers_a_default_that_its_new_list_leaves_out(desk):
    assert live(desk, "defaulted-member-dropped").columns.tolist() == ["carry"]
    assert (desk.latest("valuations")["pv"] - 1_702_248).abs().min() < 1
    assert "membership_shrank" not in set(desk.latest("findings")["code"])


def test_a_corrected_recovery_is_pnl_from_defaults(desk):
    live(desk, "auction-corrected", ["2025-04-14"])
    desk.copy(CASES / "auction-corrected" / "second" / "credit_events.csv")
    desk.publish("2025-04-15", ["gaussian_copula"], ["pnl_explain"])
    found = causes(desk)
    assert "spreads" not in found and "residual" not in found
    in_value = found["defaults"] + found["settlements"]
    assert [in_value.min(), in_value.max()] == pytest.approx([-510_674, 409_701], abs=1)


def test_a_name_that_is_rated_d_needs_its_event(desk):
    live(desk, "rated-d")
    found = desk.latest("findings").query("code == 'rated_in_default'")
    assert found["severity"].item() == "warning" and "credit_events" in found["message"].item()
