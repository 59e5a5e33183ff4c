"""Limits against the published risks, and the backtest against the published P&L."""

import json

import numpy as np
import pandas as pd
import pytest

from hazardline.cli.main import main
from hazardline.cli.summary import run_summary
from hazardline.data.settings import Settings
from hazardline.flows.notification import is_serious
from tests.desk import Desk, flat_rates, quotes

DAYS = pd.bdate_range(end="2024-12-13", periods=66).strftime("%Y-%m-%d")
BOOK = """
    position_id,book,product,side,notional,entity,pool,maturity,coupon_bp
    A,flow,cds,sell,10e6,ACME,,2029-12-20,100
    B,flow,cds,buy,4e6,BETA,,2029-12-20,100
    I,macro,cds_index,buy,2e6,,TWO,2029-12-20,100"""
LIMITS = """
    measure,limit,book,entity,sector,rating
    cs01,1000,flow,,,
    cs01,1e6,,,Energy,
    notional,20e6,,,,BBB
    jump_to_default,3e6,,*,,
    jump_to_default,9e6,,,,
    ir01,1e4,*,,,
    value_at_risk,1e6,,,,
    Spreads +100 bp,1e6,,ACME,,
    cs01,1,,ACMF,,
    cs02,1,,,,"""
ANALYSES = ["scenarios", "value_at_risk", "sensitivities", "limits"]


@pytest.fixture(scope="module")
def days(tmp_path_factory):
    """ACME's spread jumps on the last day."""
    desk, random = Desk(tmp_path_factory.mktemp("limits")), np.random.default_rng(2)
    spreads = 100 * np.exp(random.normal(0, 0.01, (len(DAYS), 2)).cumsum(axis=0))
    spreads[-1, 0] *= 1.2
    rows = [quotes(day, ACME=a, BETA=b) for day, (a, b) in zip(DAYS, spreads, strict=True)]
    desk.deliver("cds_quotes.csv", "\n".join([rows[0], *(r.partition("\n")[2] for r in rows[1:])]))
    desk.deliver("rates.csv", flat_rates(*DAYS))
    desk.deliver("pools.csv", "pool,entity\nTWO,ACME\nTWO,BETA")
    desk.deliver("entities.csv", "entity,sector\nACME,Energy\nBETA,Retail")
    desk.deliver("ratings.csv", f"date,entity,rating\n{DAYS[0]},ACME,BBB-\n{DAYS[0]},BETA,A")
    desk.deliver("positions.csv", BOOK)
    desk.deliver("desk rules.csv", LIMITS)
    desk.configure("[scenarios]\nvar_confidence_pct = [95]")
    desk.publish(DAYS[-2], ["gaussian_copula"], ["value_at_risk"])
    desk.publish(DAYS[-1], ["gaussian_copula"], ANALYSES)
    return desk


def test_each_limit_holds_the_published_measure_of_its_own_positions(days):
    usage = days.latest("limit_usage").set_index(["measure", "book", "subject"])
    names, risks = days.latest("name_risk").set_index("entity"), days.latest("position_risk")
    by_book, jumps = risks.groupby("book")[["cs01", "ir01"]].sum(), names["jump_to_default"]
    var = days.latest("portfolio_risk").query("book == 'ALL' and measure == 'var'")["value"].item()
    stress = days.latest("scenario_pnl").query(
        "scenario == 'Spreads +100 bp' and position_id == 'A'"
    )
    assert usage["value"].dropna().to_dict() == pytest.approx(
        {
            ("cs01", "flow", "ALL"): by_book["cs01"]["flow"],
            ("cs01", "ALL", "Energy"): names["cs01"]["ACME"],
            ("notional", "ALL", "BBB"): 11e6,
            ("jump_to_default", "ALL", "ACME"): jumps["ACME"],
            ("jump_to_default", "ALL", "BETA"): jumps["BETA"],
            ("jump_to_default", "ALL", "ALL"): jumps["ACME"],
            ("ir01", "flow", "ALL"): by_book["ir01"]["flow"],
            ("ir01", "macro", "ALL"): by_book["ir01"]["macro"],
            ("value_at_risk", "ALL", "ALL"): var,
            ("Spreads +100 bp", "ALL", "ACME"): stress["pnl"].item(),
        }
    )
    known = usage.dropna(subset="value")
    assert (known["breached"] == (known["used_pct"] > 100)).all() and known["breached"].sum() == 3
    assert known["left_out"].sum() == usage["left_out"]["Spreads +100 bp"].item() == 1
    assert "line 10: the limit on cs01 of ACMF" in days.message("limit_matches_nothing")
    assert 'Did you mean "cs01"' in days.message("unknown_measure")


def test_a_breach_is_in_the_summary_on_the_first_page_and_notifies(days):
    quiet, version = days.versions
    assert "  Limits     3 of 12 breached; 2 not checked" in run_summary(version, True)
    assert "3 limits breached; 2 limits not checked" in version.report.read_text("utf-8")
    told = {on: Settings.model_validate({"notify": {"on": on}}) for on in ("failure", "breach")}
    assert is_serious(version, told["breach"])
    assert not is_serious(version, told["failure"]) and not is_serious(quiet, told["breach"])


def test_price_shows_a_hedge_curing_a_breach(days, tmp_path, capsys):
    header = "position_id,book,product,side,notional,entity,maturity,coupon_bp"
    (tmp_path / "trial.csv").write_text(f"{header}\nH,flow,cds,buy,6e6,ACME,2029-12-20,100")
    options = ["--workspace", str(days.root), "--show", "limits", "--format", "json"]
    assert main(["price", str(tmp_path / "trial.csv"), *options]) == 0
    rows = pd.DataFrame(json.loads(capsys.readouterr().out)).set_index(["measure", "subject"])
    cs01 = rows.loc["cs01", "ALL"].squeeze()
    sold = days.latest("position_risk").query("position_id == 'A'")["cs01"].item()
    assert cs01["after"] == pytest.approx(cs01["before"] - 0.6 * sold)
    assert cs01["used_pct"] < 100 < cs01["used_pct_before"] and not cs01["breached"]


def test_the_published_loss_is_tested_against_the_day_befores_value_at_risk(days):
    outcome = days.latest("var_outcomes").set_index("book")
    before = days.sql(f"FROM portfolio_risk WHERE as_of = '{DAYS[-2]}' AND measure = 'var'")
    assert outcome["value_at_risk"].to_dict() == before.set_index("book")["value"].to_dict()
    pnl = days.latest("pnl_history").groupby("book")["day"].sum()
    assert outcome["pnl"].to_dict() == pytest.approx(pnl.to_dict() | {"ALL": pnl.sum()})
    tests = days.latest("published_var_backtest").set_index("book")
    assert tests["exceptions"].to_dict() == {"ALL": 1, "flow": 1, "macro": 0}
    assert (tests["days"] == 1).all()


def test_the_demo_has_a_breach_and_a_basis_book_whose_risk_is_its_basis(demo_run):
    assert demo_run.latest("limit_usage")["breached"].sum() == 1
    parts = demo_run.latest("var_contributions").query(
        "book == 'Negative basis' and split == 'factor'"
    )
    # 20 million with a duration of 4.4, and a basis that moves by 1.5 bp a day.
    basis = parts.set_index("subject")["var"]["bond_basis"]
    assert basis == pytest.approx(2.33 * 20e6 * 4.4 * 1.5e-4, rel=0.3)
    assert basis > 0.9 * parts["var"].sum()
