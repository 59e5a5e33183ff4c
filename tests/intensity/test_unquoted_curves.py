"""Rating and sector curves from bonds, proxies for names with no quote, and a bond fund's risk."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

import hazardline as hl
from hazardline.calibration.intensity.bond_spreads import analyse_spread_curves
from hazardline.calibration.proxy import analyse_errors
from hazardline.data.inputs import INPUTS
from hazardline.models.market import DiscountCurve
from hazardline.models.market.dates import add_months
from hazardline.models.products import Bonds, BondSchedule
from hazardline.models.products.bond_analytics import price_at_spread
from tests.desk import REAL_SETTINGS
from tests.intensity.bond_desk import TODAY, analysed, book_of, flat_curve, market_of, values

LEVELS, SECTORS = {"AA": 40, "A": 70, "BBB": 130}, {"Banks": 1.2, "Water": 1 / 1.2}
FIRMS = pd.DataFrame(
    [
        (f"{rating}{sector}{n}", rating, sector)
        for rating in LEVELS
        for sector in SECTORS
        for n in range(4)
    ],
    columns=["entity", "rating", "sector"],
)
FIRMS["spread_bp"] = FIRMS["rating"].map(LEVELS) * FIRMS["sector"].map(SECTORS)


def priced(day, maturities, spreads_bp):
    schedule = BondSchedule.build(day, Bonds.of(maturities, 0.05))
    return 100 * price_at_spread(schedule, np.asarray(spreads_bp) / 1e4, DiscountCurve.flat(0.04))


def described(firms):
    return {
        "ratings": firms[["entity", "rating"]].dropna(),
        "entities": firms[["entity", "sector"]],
    }


@pytest.fixture(scope="module")
def fund():
    """Flat curves, but for one stale price and the subordinated bonds of the BBB banks."""
    rows = FIRMS.merge(pd.DataFrame({"years": [2, 5, 10]}), how="cross").assign(
        seniority="senior_unsecured"
    )
    junior = rows[rows["entity"].str.startswith("BBBBanks")].assign(seniority="subordinated")
    rows = pd.concat([rows, junior.assign(spread_bp=2 * junior["spread_bp"])], ignore_index=True)
    rows.loc[1, "spread_bp"] = 900
    rows["maturity"] = add_months(date.fromisoformat(TODAY), 12 * rows["years"].to_numpy())
    prices = priced(date.fromisoformat(TODAY), rows["maturity"], rows["spread_bp"])
    bonds = rows[["entity", "seniority", "maturity"]].assign(coupon_pct=5, clean_price=prices)
    return market_of(bonds.assign(bond_id="B" + rows.index.astype(str)), **described(FIRMS))


def test_curves_by_rating_and_sector_ignore_a_stale_price_and_subordinated_bonds(fund):
    curves = analyse_spread_curves(fund).tables["spread_curves"].query("tenor == '5Y'")
    found = curves.dropna(subset="sector").set_index(["rating", "sector"])["spread_bp"]
    assert found.to_dict() == pytest.approx(
        FIRMS.groupby(["rating", "sector"])["spread_bp"].first().to_dict(), rel=0.01
    )
    whole = curves[curves["sector"].isna()].set_index("rating")
    assert whole["spread_bp"].to_dict() == pytest.approx(LEVELS, rel=0.08)
    assert set(whole["names"]) == {8}
    rows = analysed(fund)[0]
    assert (rows["oas_bp"] - rows["rating_curve_bp"]).idxmax() == "B1"
    assert rows.query("seniority == 'subordinated'")["rating_curve_bp"].min() > 250


def test_the_rating_models_and_a_downgrade_run_on_bonds_alone(fund):
    curves = fund.results("rating_curves", "jlt").query("tenor == '5Y'").dropna(subset="market_bp")
    assert set(curves["source"]) == {"bond_quotes"}
    assert curves.set_index("rating")["spread_bp"].to_dict() == pytest.approx(LEVELS, rel=0.1)
    book = book_of("B25")
    lower, wider = (
        fund.shocked(downgrade_notches=3),
        fund.shocked(spread_pct=100 * (np.sqrt(130 / 40) - 1)),
    )
    assert values(book, lower).item() == pytest.approx(values(book, wider).item(), abs=0.02)


UNQUOTED = pd.DataFrame(
    [
        ("BOTH", "BBB", "Banks"),
        ("NOTCH", "A-", None),
        ("SECTOR", None, "Water"),
        ("JUNK", "CCC", "Banks"),
        ("BLANK", None, None),
    ],
    columns=["entity", "rating", "sector"],
)


def cds_market(**settings):
    quotes = FIRMS[["entity"]].assign(tenor="5Y", par_spread_bp=FIRMS["spread_bp"])
    tables = described(pd.concat([FIRMS, UNQUOTED]))
    return hl.Market.from_tables(TODAY, settings, rates=flat_curve(), cds_quotes=quotes, **tables)


def protection(*entities, **terms):
    terms = {"product": "cds", "side": "buy", "notional": 1e7, "coupon_bp": 100} | terms
    rows = {"position_id": entities, "entity": entities, "maturity": "2029-12-20", **terms}
    return hl.Book(pd.DataFrame(rows))


def test_a_name_with_no_quote_takes_a_marked_proxy_unless_there_is_nothing_to_go_on():
    market, book = cds_market(), protection(*UNQUOTED["entity"], "BBBBanks0")
    found = book.value(market)
    rows = found.set_index("position_id")
    expected = {
        "BOTH": 156,
        "BBBBanks0": 156,
        "NOTCH": 70 * (130 / 70) ** (1 / 3),
        "SECTOR": np.cbrt(40 * 70 * 130) / 1.2,
    }
    assert rows["par_spread_bp"].to_dict() == pytest.approx(expected, rel=0.02)
    assert rows["curve_source"].to_dict() == dict.fromkeys(expected, "proxy") | {
        "BBBBanks0": "quoted"
    }
    assert set(found.findings.query("code == 'not_priced'")["subject"]) == {"JUNK", "BLANK"}
    assert book.value(cds_market(proxy={"enabled": False}))["position_id"].to_list() == [
        "BBBBanks0"
    ]


def test_a_proxy_moves_and_defaults_like_its_quoted_twin():
    market, book = cds_market(), protection("BOTH", "BBBBanks0")
    gains = values(book, market.shocked(spread_bp=100)) - values(book, market)
    assert gains["BOTH"] == pytest.approx(gains["BBBBanks0"], rel=0.005)
    risks = book.sensitivities(market).query(
        "bucket == 'total' and measure in ('cs01', 'jump_to_default')"
    )
    table = risks.pivot(index="measure", columns="position_id", values="value")
    assert table["BOTH"].to_list() == pytest.approx(table["BBBBanks0"].to_list(), rel=0.005)


def test_subordinated_protection_on_a_name_with_senior_quotes_takes_its_own_recovery():
    row = protection("BBBBanks0", seniority="subordinated").value(cds_market()).iloc[0]
    assert (row["curve_source"], row["par_spread_bp"]) == (
        "proxy",
        pytest.approx(156 * 80 / 60, rel=0.005),
    )


def test_protection_on_a_name_with_only_bonds_takes_their_curve(fund):
    row = protection("BBBWater0").value(fund).iloc[0]
    assert (row["curve_source"], row["par_spread_bp"]) == (
        "bonds",
        pytest.approx(130 / 1.2, rel=0.03),
    )


def test_the_proxys_error_is_that_of_a_name_left_out():
    firms = FIRMS.assign(spread_bp=FIRMS["spread_bp"].mask(FIRMS["entity"] == "ABanks0", 168))
    quotes = firms[["entity"]].assign(tenor="5Y", par_spread_bp=firms["spread_bp"])
    tables = described(pd.concat([FIRMS, UNQUOTED]))
    market = hl.Market.from_tables(
        TODAY,
        rates=flat_curve(),
        cds_quotes=quotes,
        positions=protection("BOTH").positions,
        **tables,
    )
    errors = analyse_errors(market).tables["proxy_errors"].set_index("entity")["error_pct"]
    assert errors.pop("ABanks0") == pytest.approx(-50, abs=1)
    assert len(errors) == len(FIRMS) - 1
    assert errors.abs().max() < 1


def test_the_pages_sum_up_the_bonds_and_say_what_rests_on_proxies(desk, fund):
    for name in ("rates", "bonds", "bond_quotes"):
        rows = fund.table(name)
        desk.deliver(f"{name}.csv", rows[[c for c in INPUTS[name].names if rows[c].notna().any()]])
    tables = described(pd.concat([FIRMS, UNQUOTED]))
    desk.deliver("entities.csv", tables["entities"])
    desk.deliver("ratings.csv", tables["ratings"].assign(date=TODAY))
    book = pd.concat([book_of("B0", "B25", notional=1e6).positions, protection("BOTH").positions])
    desk.deliver("positions.csv", book.dropna(axis=1, how="all"))
    version = desk.publish(models=["proxy"], analyses=["bond_analytics", "proxy_errors"])
    pv = desk.sql("FROM valuations WHERE is_primary").set_index("position_id")["pv"]
    pages = {
        n: version.report.with_stem(n).read_text("utf-8") for n in ("index", "bonds", "portfolio")
    }
    assert f"1 on proxies, worth {pv['BOTH']:,.0f}" in pages["index"]
    assert (
        f">{pv.sum():+,.0f}<"
        in pages["portfolio"].partition("Totals by book")[2].partition("</table>")[0]
    )
    assert "median miss" in pages["portfolio"]
    oas = np.average([48, 84], weights=pv[["B0", "B25"]])
    assert f">{pv['B0'] + pv['B25']:,.0f}<" in pages["bonds"]
    assert f">{oas:.0f}<" in pages["bonds"]


def test_value_at_risk_replays_the_spreads_in_a_bonds_past_prices(desk):
    days = np.busday_offset(TODAY, np.arange(-70, 1))
    spreads = 200 * np.exp(np.cumsum(np.random.default_rng(1).normal(0, 0.02, len(days))))
    prices = [
        priced(day.item(), "2030-06-15", [each]).item()
        for day, each in zip(days, spreads, strict=True)
    ]
    desk.deliver("rates.csv", flat_curve().merge(pd.DataFrame({"date": days}), how="cross"))
    desk.deliver(
        "bond_quotes.csv", pd.DataFrame({"date": days, "bond_id": "B", "clean_price": prices})
    )
    desk.deliver("bonds.csv", "bond_id,entity,coupon_pct,maturity\nB,ACME,5,2030-06-15")
    desk.deliver("positions.csv", "position_id,product,side,notional,bond_id\nP,bond,buy,100,B")
    replayed = desk.valued(analyses=["value_at_risk"]).rows("var_history").query("book == 'ALL'")
    moved = spreads[-1] * spreads[1:] / spreads[:-1]
    expected = priced(days[-1].item(), ["2030-06-15"] * len(moved), moved) - prices[-1]
    assert replayed["pnl"].to_list() == pytest.approx(expected, abs=1e-4)


def test_the_real_euro_fund_is_valued_with_its_risks(desk, market_files):
    desk.copy(*(market_files / "eur-fund-2025-10-01").iterdir())
    desk.configure((REAL_SETTINGS / "eur-fund.toml").read_text("utf-8"))
    wanted = ["bond_analytics", "spread_curves", "scenarios", "sensitivities", "credit_loss"]
    draft = desk.valued("2025-10-01", ["jlt"], wanted)
    bonds = draft.rows("bond_analytics")
    assert len(draft.rows("valuations").query("is_primary")) == bonds["oas_bp"].count() == 2255
    assert len(draft.rows("position_risk")) == 2255
    assert bonds["oas_bp"].between(0, 300).all()
    assert (bonds["option_value"] > -1e-4).all()
    curves = draft.rows("rating_curves").query("model == 'jlt' and tenor == '5Y'")
    assert curves["spread_bp"].is_monotonic_increasing
    downgrade = draft.rows("scenario_totals").query(
        "book == 'ALL' and scenario.str.startswith('Downgrade')"
    )
    assert (downgrade["pnl"].item() < 0, downgrade["left_out"].item()) == (True, 0)
    assert (draft.rows("portfolio_risk").query("measure == 'credit_var'")["value"] > 0).any()
