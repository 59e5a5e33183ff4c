"""Bespoke pools on an index's skew, and the risk of tranches as it is traded."""

from dataclasses import replace
from datetime import date
from io import StringIO

import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtri

import hazardline as hl
from hazardline.calibration.in_memory import InMemory
from hazardline.calibration.market import Market
from hazardline.calibration.shocks.shock import Shock
from hazardline.models.intensity import HazardCurves
from hazardline.models.market import DiscountCurve
from hazardline.models.pools import (
    BaseCorrelations,
    GaussianCopula,
    MappingMethod,
    Pool,
    mapped_detachments,
)
from hazardline.models.risk import responses
from hazardline.portfolio.model_risk import model_risk
from hazardline.portfolio.sensitivities import sensitivities
from hazardline.portfolio.valued_book import ValuedBook
from tests.desk import TODAY, Desk, flat_rates

END, FIVE = "2029-12-20", np.array([5.0])
NAMES = [f"N{number:02d}" for number in range(36)]
POOLS = {"INDEX": NAMES[:30], "COPY": NAMES[:30], "WIDE": NAMES[12:], "FIVE": NAMES[:5]}
QUOTES = pd.DataFrame(
    [
        ("3Y", 0, 100, 95, None),
        ("5Y", 0, 100, 110, None),
        ("5Y", 0, 3, 100, 45),
        ("5Y", 3, 7, 100, 22),
    ],
    columns=["tenor", "attach_pct", "detach_pct", "running_bp", "upfront_pct"],
).assign(pool="INDEX", date=TODAY)
BOOK = pd.DataFrame(
    [
        (f"{pool} {low}", "tranche", pool, low, high, None)
        for pool in ("INDEX", "COPY")
        for low, high in ((0, 3), (3, 7))
    ]
    + [("WIDE", "tranche", "WIDE", 2, 6, None), ("FIVE", "nth_to_default", "FIVE", None, None, 1)]
    + [("HEDGE", "cds_index", "INDEX", None, None, None)],
    columns=["position_id", "product", "pool", "attach_pct", "detach_pct", "nth"],
).assign(side="sell", notional=1e7, maturity=END, coupon_bp=[100] * 6 + [110])
TABLES = {
    "rates": pd.read_csv(StringIO(flat_rates(TODAY))),
    "cds_quotes": pd.DataFrame(
        {"date": TODAY, "entity": NAMES, "tenor": "5Y", "par_spread_bp": 60 + 4 * np.arange(36)}
    ),
    "pools": pd.DataFrame(
        [(pool, name) for pool, names in POOLS.items() for name in names],
        columns=["pool", "entity"],
    ),
    "tranche_quotes": QUOTES,
}


def pool_of(size, hazard, **terms):
    hazards = hazard * np.linspace(0.5, 1.5, size)
    return replace(Pool.of(HazardCurves.flat(DiscountCurve.flat(0.04), hazards)), **terms)


@pytest.fixture(scope="module")
def market(tmp_path_factory):
    desk = Desk(tmp_path_factory.mktemp("bespoke"))
    for name, rows in (TABLES | {"positions": BOOK}).items():
        desk.deliver(f"{name}.csv", rows)
    return desk.calibrated(TODAY, ["alternative_mapping"])


@pytest.fixture(scope="module")
def risk(market):
    return sensitivities(ValuedBook.of(market)).tables


def gains(market, moved):
    book = ValuedBook.of(market)
    return pd.Series(book.revalue(moved).pv - book.base.pv, book.rows["position_id"])


def measure(risk, name, bucket="total"):
    rows = risk["sensitivities"].query("measure == @name and bucket == @bucket")
    return rows.groupby("position_id")["value"].sum()


@pytest.mark.parametrize("method", MappingMethod)
def test_a_pool_that_loses_twice_as_much_on_each_default_detaches_twice_as_high(method):
    index = BaseCorrelations(pool_of(50, 0.01), np.array([0.03, 0.07]), np.array([0.3, 0.5]))
    index = replace(index, pool=replace(index.pool, recoveries=np.full(50, 0.6)))
    bespoke = replace(index.pool, recoveries=np.full(50, 0.2))
    assert mapped_detachments(index, bespoke, 5, method) == pytest.approx([0.06, 0.14], abs=1e-10)


def test_mapped_base_tranches_bear_the_same_share_of_the_expected_loss():
    index = BaseCorrelations(pool_of(50, 0.01), np.array([0.03, 0.15]), np.array([0.3, 0.6]))
    wide = pool_of(30, 0.06)
    levels = mapped_detachments(index, wide, 5, MappingMethod.TRANCHE_LOSS_PROPORTION)
    ours = BaseCorrelations(wide, levels, index.correlations).base_losses(FIVE, np.r_[levels, 1])[0]
    theirs = index.base_losses(FIVE, np.r_[index.detachments, 1])[0]
    assert ours / ours[-1] == pytest.approx(theirs / theirs[-1], abs=1e-8)
    # Five times 15% is more than the pool can lose.
    by_ratio = mapped_detachments(index, wide, 5, MappingMethod.EXPECTED_LOSS_RATIO)
    assert np.isnan(by_ratio).tolist() == [False, True]


def test_a_copy_has_the_values_and_the_risks_of_the_index(market, risk):
    values = market.results("valuations").query("position_id.str.startswith('COPY')")
    assert len(values) == 4
    assert values.sort_values("position_id")["upfront_pct"].tolist() == pytest.approx(
        [45, 45, 22, 22], abs=1e-6
    )
    for table in ("position_risk", "tranche_risk"):
        rows = risk[table].set_index("position_id").select_dtypes("number").fillna(0)
        assert rows.loc["COPY 0"].tolist() == pytest.approx(rows.loc["INDEX 0"].tolist(), rel=1e-5)


def test_the_index_is_named_and_the_other_mapping_is_model_risk(market):
    for table in ("tranches", "default_correlations"):
        rows = market.results(table).query("pool == 'WIDE'")
        assert set(zip(rows["source"], rows["mapped_from"], strict=True)) == {
            ("estimated", "INDEX")
        }
    ranges = model_risk(ValuedBook.of(market)).tables["model_ranges"].set_index("position_id")
    assert ranges["market_range"]["COPY 0"] == pytest.approx(0, abs=0.01)
    assert ranges["market_range"]["WIDE"] > 1000
    # The first of five names is a tranche of 12%, so it is above the equity's correlation.
    rows = market.results("parameters", "gaussian_copula").query("name.str.contains('correlation')")
    found = rows.groupby("subject")["value"].agg(["min", "max", "size"])
    assert found["size"]["FIVE"] == 1
    assert found["min"]["INDEX"] < found["min"]["FIVE"] <= found["max"]["INDEX"]


def test_no_index_and_no_solution_are_findings_that_name_the_pool_and_the_strike():
    pools = TABLES["pools"].assign(maps_to=lambda rows: rows["pool"].map({"COPY": "NOWHERE"}))
    spreads = np.where(np.arange(36) < 30, TABLES["cds_quotes"]["par_spread_bp"], 2500)
    pools = pd.concat([pools[pools["pool"] != "WIDE"], pd.DataFrame({"entity": NAMES[30:]})])
    tables = {
        "pools": pools.fillna({"pool": "JUNK"}),
        "cds_quotes": TABLES["cds_quotes"].assign(par_spread_bp=spreads),
    }
    settings = {"pools": {"mapping": "expected_loss_ratio"}}
    market = hl.Market.from_tables(TODAY, settings, **TABLES | tables)
    findings = market.results("findings", "gaussian_copula").set_index(["code", "subject"])
    assert "NOWHERE" in findings["message"]["no_index_to_map_from", "COPY"]
    assert f"INDEX's 7% to {END}" in findings["message"]["no_mapping", "JUNK"]
    assert ("assumed_correlation", "COPY") in findings.index


def test_the_cs01_of_an_index_tenor_is_the_gain_from_that_quote_at_the_same_skew(market, risk):
    quotes = market.table("tranche_quotes")
    quotes["running_bp"] += 0.01 * (quotes["tenor"] == "3Y")
    wider = Market(InMemory(market, market.models, {"tranche_quotes": quotes}, ["isda"]))
    book = ValuedBook(wider, ValuedBook.of(market).rows)
    same_skew = wider.shocked(Shock(skews=market.skews()))
    change = pd.Series(0.0, book.rows["position_id"])
    for part in book.parts:
        after = book.amount[part.row] * part.value(same_skew)[0].pv
        change.iloc[part.row] = 100 * (after - book.rows["pv"].to_numpy()[part.row])
    found = measure(risk, "index_cs01", "3Y").reindex(change.index, fill_value=0)
    assert found.to_dict() == pytest.approx(change.to_dict(), rel=2e-3, abs=0.1)
    assert abs(found["WIDE"]) > 10


def test_correlation01_by_detachment_is_the_gain_from_that_correlation(market, risk):
    def moved(points):
        skews = {
            pool: {key: x + points * (" 3% " in key) for key, x in skew.items()}
            for pool, skew in market.skews().items()
        }
        return gains(market, market.shocked(Shock(skews=skews)))

    found = measure(risk, "correlation01", "3%")
    assert found["INDEX 0"] > 0 > found["INDEX 3"]
    change = 5 * (moved(0.1) - moved(-0.1))[found.index]
    assert found.to_dict() == pytest.approx(change.to_dict(), rel=2e-3)
    assert "INDEX 0" not in measure(risk, "correlation01", "7%")


def test_gamma_theta_and_the_hedged_jump_agree_with_shocks(market, risk):
    rows = risk["tranche_risk"].set_index("position_id")

    def check(column, change, rel):
        assert rows[column].to_dict() == pytest.approx(change[rows.index].to_dict(), rel=rel)

    def hedged(change):
        return change - rows["hedge_notional"] / 1e7 * change["HEDGE"]

    bend = sum(gains(market, market.shocked(spread_bp=each)) for each in (-3, 3)) / 9
    check("spread_gamma", bend, 0.02)
    day = gains(market, market.rolled_to(date(2024, 12, 14)))
    check("theta", day, 1e-6)
    check("hedged_theta", hedged(day), 1e-6)
    coupons = (1e7 * 0.01 - rows["hedge_notional"] * 0.011) / 360
    check("hedged_carry", coupons, 1e-9)
    row = rows.loc["INDEX 0"]
    jump = hedged(gains(market, market.shocked(defaults=[row["worst_entity"]])))
    assert row["hedged_jump_to_default"] == pytest.approx(jump["INDEX 0"], rel=1e-4)


def test_stochastic_recovery_keeps_the_expected_loss_and_agrees_with_a_simulation():
    pool = pool_of(20, 0.05, stochastic_recovery=True, recoveries=np.tile([0.4, 0.25], 10))
    copula, caps = GaussianCopula(pool, 0.6), np.array([0.1, 0.3, 0.7])
    chances, law = pool.default_probabilities(FIVE)[0], copula.loss_distribution(FIVE)
    assert law.probabilities[0] @ law.points == pytest.approx(chances @ pool.losses, rel=1e-7)
    rng = np.random.default_rng(1)
    assets = 0.6**0.5 * rng.normal(size=(200_000, 1)) + 0.4**0.5 * rng.normal(size=(200_000, 20))
    lost = (assets < ndtri(chances * (1 - pool.recoveries))) @ pool.weights
    repaid = (assets < ndtri(chances)) @ pool.weights - lost
    for ours, amounts in ((copula.base_losses, lost), (copula.repayments, repaid)):
        paths = np.minimum(amounts[:, None], caps)
        assert (np.abs(ours(FIVE, caps)[0] - paths.mean(0)) < 4 * paths.std(0) / 200_000**0.5).all()


@pytest.mark.parametrize("amount", ["base_losses", "repayments"])
def test_the_risk_to_a_name_under_stochastic_recovery_agrees_with_bumps(amount):
    pool = pool_of(20, 0.05, stochastic_recovery=True, recoveries=np.tile([0.4, 0.25], 10))
    caps, name = np.array([0.07, 0.22, 1]), np.arange(20) == 3

    def value(moved):
        return getattr(GaussianCopula(moved, 0.6), amount)(FIVE, caps)[0]

    found = getattr(responses, amount)(GaussianCopula(pool, 0.6), FIVE, caps)[:, 0, :, 3]
    wider = replace(pool, curves=replace(pool.curves, hazards=pool.curves.hazards + 1e-6 * name))
    rise = (wider.default_probabilities(FIVE) - pool.default_probabilities(FIVE)).sum()
    richer = replace(pool, recoveries=pool.recoveries + 1e-6 * name)
    gone = responses.after_default(pool, 3)
    paid = gone.recovered * (amount == "repayments")
    after = paid + getattr(GaussianCopula(gone, 0.6), amount)(FIVE, caps - paid)[0]
    slopes = (value(wider) - value(pool)) / rise, (value(richer) - value(pool)) / 1e-6
    assert found == pytest.approx(np.array([value(pool), *slopes, after]), rel=1e-4)


def test_an_affine_model_takes_the_dependence_that_it_fits_to_the_index():
    pools = TABLES["pools"].query("pool in ('INDEX', 'FIVE')")
    settings = {"pools": {"horizons_years": [5]}}
    market = hl.Market.from_tables(TODAY, settings, **TABLES | {"pools": pools})
    rows = market.results("parameters", "chen_filipovic").set_index(["subject", "name"])
    assert rows["value"]["FIVE"].to_dict() == rows["value"]["INDEX"].to_dict()
    assert rows["source"][:, "together_pct"].to_dict() == {"INDEX": "fitted", "FIVE": "estimated"}


def test_under_stochastic_recovery_the_quotes_are_repriced_and_the_whole_pool_can_be_lost():
    pools = TABLES["pools"].query("pool in ('INDEX', 'COPY')")
    settings = {"pools": {"recovery_model": "krekel", "horizons_years": [5]}}
    market = hl.Market.from_tables(TODAY, settings, **TABLES | {"pools": pools})
    rows = market.results("tranches", "gaussian_copula").query("model == 'gaussian_copula'")
    rows = rows.query("tenor == '5Y' and detach_pct < 9")
    assert rows["upfront_pct"].tolist() == pytest.approx([45, 22, 45, 22], abs=1e-6)
    laws = market.results("loss_distributions", "gaussian_copula").query("probability > 1e-9")
    assert laws["loss"].max() == pytest.approx(1)
