"""The real inbox of 2024-12-13."""

import pytest


def test_accrued_and_yields_at_the_bid_agree_with_the_vendor(real_day):
    bonds = real_day.sql(
        "SELECT a.*, vendor_accrued, q.bid_yield_pct AS vendor_yield "
        "FROM bond_analytics a JOIN bond_quotes q USING (bond_id)"
    )
    assert len(bonds) == 415
    assert (bonds["accrued"] - bonds["vendor_accrued"]).abs().max() < 0.002
    assert (bonds["bid_yield_to_worst_pct"] - bonds["vendor_yield"]).abs().max() < 0.005
    apart = bonds[(bonds["bid_yield_pct"] - bonds["vendor_yield"]).abs() > 0.005]
    assert (apart["entity"] == "ORCLE").all()
    assert (apart["workout_date"] < apart["maturity"]).all()
    assert len(apart) == 3


def test_ibm_and_oracle_show_a_basis_and_apple_and_disney_get_curves(real_day):
    basis = real_day.sql("FROM cds_bond_basis").set_index("entity")["basis_bp"]
    assert basis[["IBM", "ORCLE"]].between(-80, -20).all()
    curves = real_day.sql("FROM spreads WHERE model = 'bond_implied' AND tenor = '5Y'")
    five_years = curves.set_index("entity")["spread_bp"]
    assert set(five_years.index) == {"AAPL", "DIS", "IBM", "ORCLE"}
    assert 20 < five_years["AAPL"] < five_years["DIS"] < five_years["ORCLE"] < 130


def test_the_bond_and_single_name_positions_are_valued(real_day):
    values = real_day.sql("FROM valuations WHERE is_primary").set_index("position_id")
    assert values.loc[["B1", "B2", "B3", "B5"], "model"].eq("market").all()
    assert values.loc[["C6", "O1"], "model"].eq("isda").all()
    # The vendor's bid, ask and accrued for 10 million of IBM's 3.5% bond.
    assert values.loc["B1", "pv"] == pytest.approx(1e5 * ((95.280 + 95.533) / 2 + 0.3015), abs=200)
