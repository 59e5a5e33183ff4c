"""Sensitivities after a default, on cut and borrowed curves, and in two currencies."""

import shutil

import numpy as np
import pandas as pd
import pytest

from hazardline.calibration.in_memory import InMemory
from hazardline.calibration.market import Market
from hazardline.portfolio.valuation import value_under
from tests.desk import REAL_SETTINGS, Desk
from tests.risk.small_book import FILES, bumped, dated, rebuilt

BOOK = """
    position_id,product,side,notional,currency,entity,second_entity,pool,maturity,coupon_bp,attach_pct,detach_pct,nth,correlation_pct
    settled,cds,sell,1e7,USD,GONE,,,2029-12-20,100,,,,
    cut,cds,buy,1e7,USD,CUT,,,2025-12-20,100,,,,
    dollars,cds,sell,1e7,USD,A,,,2029-12-20,100,,,,
    euros,cds,sell,1e7,EUR,A,,,2029-12-20,100,,,,
    waits,contingent_cds,buy,1e7,USD,GONE,A,,2027-12-20,100,,,,
    watches,contingent_cds,buy,1e7,USD,A,GONE,,2027-12-20,100,,,,
    index,cds_index,buy,1e7,USD,,,P,2027-12-20,100,,,,
    wiped,tranche,buy,1e7,USD,,,P,2027-12-20,100,0,10,,
    locked,tranche,buy,1e7,USD,,,P,2027-12-20,100,10,40,,100
    ended,nth_to_default,buy,1e7,USD,,,P,2027-12-20,100,,,1,
    second,nth_to_default,buy,1e7,USD,,,P,2027-12-20,100,,,2,0
    unknown,cds,buy,1e7,USD,NOBODY,,,2029-12-20,100,,,,
"""


@pytest.fixture(scope="module")
def odd(tmp_path_factory):
    desk = Desk(tmp_path_factory.mktemp("odd"))
    desk.configure("[pools]\nmost_proxied_pct = 50\n[risk]\npaths = 10000")
    curves = ("A,USD,5Y,100", "A,EUR,5Y,80", "B,USD,5Y,300", "CUT,USD,1Y,900", "CUT,USD,3Y,100")
    for name, content in {
        "rates.csv": FILES["rates.csv"] + "\n2024-12-13,ESTR,EUR,ois,5Y,2",
        "cds_quotes.csv": dated("entity,currency,tenor,par_spread_bp", *curves),
        "credit_events.csv": dated("entity,recovery_pct", "GONE,20"),
        "pools.csv": "pool,entity\nP,A\nP,B\nP,GONE\nP,UNQUOTED",
        "transitions.csv": FILES["transitions.csv"],
        "positions.csv": BOOK,
    }.items():
        desk.deliver(name, content)
    measures = ["sensitivities", "model_risk", "credit_loss"]
    return desk.calibrated(models=["gaussian_copula"], analyses=measures)


def test_every_valued_position_has_risks_and_those_that_are_over_have_none(odd):
    assert "internal_error" not in set(odd.results("findings")["code"])
    wide = odd.results("position_risk").set_index("position_id")
    assert set(odd.table("positions")["position_id"]) - set(wide.index) == {"unknown"}
    over = wide.loc[["settled", "wiped", "ended"], ["cs01", "ir01", "recovery01", "correlation01"]]
    assert over.to_numpy() == pytest.approx(0, abs=1e-3)
    assert "GONE" not in set(odd.results("sensitivities")["entity"])


def test_cs01_holds_after_a_default_and_on_a_cut_or_a_borrowed_curve(odd):
    models = ["isda", "gaussian_copula"]
    table = bumped(odd, "cds_quotes", "par_spread_bp", 0.01)
    change = 100 * (rebuilt(odd, models, cds_quotes=table) - rebuilt(odd, models))
    found = odd.results("position_risk").set_index("position_id")["cs01"][change.index]
    assert found.to_dict() == pytest.approx(change.to_dict(), rel=2e-3, abs=0.01)


def test_each_currency_has_its_own_loss_which_counts_what_it_leaves_out(odd):
    rows = odd.results("portfolio_risk").query("book == 'ALL' and measure == 'expected_loss'")
    assert rows.set_index("currency")["left_out"].to_dict() == {"EUR": 0, "USD": 1}
    names = odd.results("credit_contributions").set_index(["entity", "currency"])
    jump = odd.results("name_risk").set_index(["entity", "currency"])["jump_to_default"]
    assert names["loss_on_default"]["A", "EUR"] == pytest.approx(-jump["A", "EUR"])
    assert names["rating_source"]["UNQUOTED", "USD"] == "assumed"


def test_real_cdx_tranches_move_with_a_name_at_a_fixed_basis_and_skew(desk, market_files):
    desk.copy(*(market_files / "cdx-tranches").iterdir())
    shutil.copy(REAL_SETTINGS / "cdx-tranches.toml", desk.workspace.settings_file)
    layers = pd.DataFrame({"attach_pct": [0, 3, 15, 5], "detach_pct": [3, 7, 100, 9]})
    terms = {"product": "tranche", "side": "buy", "notional": 1e7, "pool": "CDX_IG"}
    layers = layers.assign(position_id=list("abcd"), maturity="2029-12-20", coupon_bp=100, **terms)
    desk.deliver("positions.csv", layers)
    market = desk.calibrated("2024-11-19", ["gaussian_copula"], ["sensitivities"])
    rows = market.results("sensitivities").query("bucket == 'total'")
    entity = rows["entity"].dropna().iloc[40]

    class FixedSkew(InMemory):
        """The names are fitted afresh, and the pool is rebuilt on them from its old parameters."""

        def results(self, table, model=None):
            source = market if model == "gaussian_copula" else super()
            return source.results(table, model)

    def change(**tables):
        moved = Market(FixedSkew(market, ["isda"], tables))
        values = value_under(moved, "gaussian_copula").tables["valuations"]
        return (values["pv"] - market.results("valuations")["pv"]).to_numpy()

    def ours(measure):
        return rows[(rows["entity"] == entity) & (rows["measure"] == measure)]["value"].to_numpy()

    table = bumped(market, "cds_quotes", "par_spread_bp", 0.01, f"entity == '{entity}'")
    wider = 100 * change(cds_quotes=table)
    assert ours("cs01")[:3] == pytest.approx(wider[:3], rel=1e-3)
    assert ours("cs01")[3] == pytest.approx(wider[3], rel=0.01)
    pools = market.table("pools")
    pools.loc[pools["entity"] == entity, "defaulted_recovery_pct"] = 40
    # The buyer gets the loss, and pays 61 days' premium on the notional that is written down.
    lost, repaid, premium = 0.6 / len(pools) / 0.03, 0.4 / len(pools) / 0.85, 0.01 * 61 / 360
    jumps = change(pools=pools) + 1e7 * np.array([lost * (1 - premium), 0, -repaid * premium, 0])
    assert ours("jump_to_default")[:3] == pytest.approx(jumps[:3], rel=1e-3)
    assert ours("jump_to_default")[3] == pytest.approx(jumps[3], rel=0.01)
