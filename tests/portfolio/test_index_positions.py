"""Indices from their quotes, with members and without, and options on them."""

import pandas as pd
import pytest

import hazardline as hl
from tests.portfolio.small_market import NOTIONAL, TERMS, TODAY, market

QUOTE = pd.DataFrame(
    {"date": [TODAY], "pool": "FIVE", "tenor": "5Y", "coupon_bp": 100, "price": 96.5}
)
OPTION = TERMS["index_option"] | {"product": "index_option"}


def book(**positions):
    rows = [{"position_id": name} | terms for name, terms in positions.items()]
    return hl.Book(pd.DataFrame(rows).assign(side="buy", notional=NOTIONAL))


def values(day, **positions):
    return book(**positions).value(day).set_index("position_id")


def test_markits_72_premia_come_from_the_inbox(desk, market_files):
    folder = market_files / "index-options-2021-04-22"
    desk.copy(*(folder / "inbox").iterdir())
    desk.publish(models=["gaussian_copula"])
    ours = desk.latest("valuations").set_index("position_id")["pv"] / 1e3
    misses = (ours - pd.read_csv(folder / "markit_premia.csv", index_col=0)["premium_bp"]).abs()
    assert misses.count() == 72 and misses.median() < 0.5 and misses.max() < 4.9
    risk = desk.latest("position_risk").set_index("position_id")
    assert (risk["vega"] > 0).all()
    assert ((risk["cs01"] > 0) == risk.index.str.endswith("payer")).all()


@pytest.mark.parametrize("has_members", [True, False])
def test_an_index_is_worth_its_quote_and_moves_with_spreads(has_members):
    day = market(index_quotes=QUOTE, **{} if has_members else {"pools": pd.DataFrame()})
    index = TERMS["cds_index"] | {"product": "cds_index"}
    found = values(day, index=index)
    assert found["upfront_pct"].item() == pytest.approx(3.5, abs=1e-8)
    cs01 = book(index=index).sensitivities(day).query("measure == 'cs01' and bucket == 'total'")
    gain = values(day.shocked(spread_bp=0.1), index=index)["pv"] - found["pv"]
    assert gain.item() == pytest.approx(0.1 * cs01["value"].sum(), rel=1e-3) and gain.item() > 350


def test_tranches_stand_on_the_index_quote():
    terms = TERMS["tranche"] | {"product": "tranche"}
    found = values(
        market(index_quotes=QUOTE),
        low=terms | {"attach_pct": 0, "detach_pct": 30},
        high=terms | {"attach_pct": 30, "detach_pct": 100},
    )
    assert found.loc[["low", "high"], "upfront_pct"] @ [0.3, 0.7] == pytest.approx(3.5, abs=2e-3)


def test_after_a_default_the_quote_is_on_what_is_left_and_the_loss_is_paid():
    events = pd.DataFrame({"date": ["2024-12-02"], "entity": "ACME", "recovery_pct": 25})
    day = market(index_quotes=QUOTE, credit_events=events)
    found = values(day, index=TERMS["cds_index"] | {"product": "cds_index"})
    assert found["upfront_pct"].item() == pytest.approx(3.5, abs=1e-8)

    # Payer less receiver is the forward, and only one that was traded before gets the loss.
    both = {
        f"{kind} {traded}": OPTION | {"option_type": kind, "trade_date": traded, "strike_bp": 100}
        for kind in ("payer", "receiver")
        for traded in ("2024-11-01", "2024-12-10")
    }
    pv = values(day, **both)["pv"]
    early, late = (pv[f"payer {d}"] - pv[f"receiver {d}"] for d in ("2024-11-01", "2024-12-10"))
    assert early - late == pytest.approx(NOTIONAL * 0.2 * 0.75 * 0.98, rel=5e-3)


def test_a_volatility_is_the_positions_else_the_surfaces_else_marked():
    surface = pd.DataFrame(
        [(on, "2025-06-20", k, vol) for on in (0, 1) for k, vol in ((80, 40), (280, 80))],
        columns=["on", "expiry", "strike_bp", "vol_pct"],
    )
    surface["pool"], surface["entity"] = (
        surface["on"].map({0: "FIVE"}),
        surface.pop("on").map({1: "ACME"}),
    )
    single = TERMS["cds_option"] | {"product": "cds_option"}
    positions = {
        "index": OPTION | {"vol_pct": None},
        "index at 60": OPTION | {"vol_pct": 60},
        "name": single | {"vol_pct": None},
        "name at 42": single | {"vol_pct": 42},
    }
    found = book(**positions).value(market(option_quotes=surface))
    pv = found.set_index("position_id")["pv"]
    assert pv[["index", "name"]].tolist() == pytest.approx(pv[["index at 60", "name at 42"]])
    assert not found.findings["code"].str.startswith("vol_").any()
    unquoted = book(**positions).value(market()).findings
    assert set(unquoted.query("code == 'vol_assumed'")["subject"]) == {"index", "name"}
