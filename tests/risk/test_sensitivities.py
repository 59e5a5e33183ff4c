"""Each sensitivity of the pipeline against a bump of the quote and a new calibration."""

from datetime import date

import numpy as np
import pytest

from hazardline.calibration.intensity.bonds import day_bonds
from hazardline.calibration.rating.chains import model_generator
from hazardline.calibration.rating.spreads import spreads_by_rating
from hazardline.models.intensity.isda import (
    CdsQuotes,
    bootstrap_hazard_curves,
    quoted_spread_from_upfront,
    upfront_from_quoted_spread,
)
from hazardline.models.products.bond import bond_prices
from hazardline.models.products.bond_analytics import z_spread
from hazardline.models.products.cds import cds_legs
from hazardline.portfolio.sensitivities import sensitivities
from hazardline.portfolio.valued_book import ValuedBook
from tests.desk import TODAY, flat_rates, quotes
from tests.risk.small_book import bumped, rebuilt, refitted

POOLS = ["isda", "gaussian_copula"]
UNSCALED = ["index", "tranche", "second", "first2", "both", "cdo"]


def ours(market, measure, where="bucket == 'total'"):
    rows = market.results("sensitivities").query(f"measure == '{measure}' and {where}")
    return rows.groupby("position_id")["value"].sum()


def agree(found, change, **tolerance):
    assert change.abs().max() > 1
    found = found.reindex(change.index, fill_value=0).to_dict()
    assert found == pytest.approx(change.to_dict(), **({"rel": 1e-3, "abs": 0.01} | tolerance))


@pytest.fixture(scope="module")
def before(small):
    return rebuilt(small, ["riskless", *POOLS])


def test_every_position_has_totals_that_are_the_sums_of_its_tenors(small):
    rows, wide = small.results("sensitivities"), small.results("position_risk")
    assert set(wide["position_id"]) == set(small.table("positions")["position_id"])
    assert set(wide["model"]) >= {"isda", "market", "bond_implied", "jlt", "rating_cir"}
    for measure in ("cs01", "ir01"):
        agree(ours(small, measure, "bucket != 'total'"), ours(small, measure), rel=1e-12)
        agree(wide.set_index("position_id")[measure], ours(small, measure), rel=1e-12)
    assert set(rows.query("position_id in ('swap', 'treasury')")["measure"]) == {"ir01"}


@pytest.mark.parametrize(
    ("entity", "tenor", "column"),
    [("PAR", "3Y", "par_spread_bp"), ("QUOTED", "5Y", "quoted_spread_bp")],
)
def test_cs01_is_the_gain_from_one_quote(small, before, entity, tenor, column):
    table = bumped(
        small, "cds_quotes", column, 0.01, f"entity == '{entity}' and tenor == '{tenor}'"
    )
    change = 100 * (rebuilt(small, POOLS, cds_quotes=table) - before).dropna()
    found = ours(small, "cs01", f"entity == '{entity}' and bucket == '{tenor}'")
    agree(found, change.drop(["traded", "scaled", "whole"]))


def test_an_upfront_moves_by_a_basis_point_of_its_quoted_spread(small, before):
    terms = small.as_of, small.discount("USD"), date(2029, 12, 20)
    coupon, recovery = np.array([0.05]), np.array([0.25])
    spread = quoted_spread_from_upfront(*terms, np.array([0.12]), coupon, recovery)
    step = 100 * (upfront_from_quoted_spread(*terms, spread + 1e-6, coupon, recovery).item() - 0.12)
    table = bumped(small, "cds_quotes", "upfront_pct", step, "tenor == '5Y'")
    change = 100 * (rebuilt(small, ["isda"], cds_quotes=table) - before).dropna()
    agree(ours(small, "cs01", "entity == 'UPFRONT' and bucket == '5Y'"), change)


@pytest.mark.parametrize("tenor", ["1Y", "5Y"])
def test_ir01_holds_the_quotes_of_names_and_indices(small, before, tenor):
    table = bumped(small, "rates", "rate_pct", 1e-3, f"tenor == '{tenor}'")
    change = 10 * (rebuilt(small, ["riskless", *POOLS], rates=table) - before)
    agree(ours(small, "ir01", f"bucket == '{tenor}'"), change)


def test_recovery01_holds_the_quotes(small, before):
    table = bumped(small, "cds_quotes", "recovery_pct", 1e-3)
    change = 1e3 * (rebuilt(small, ["isda"], cds_quotes=table) - before).dropna()
    agree(ours(small, "recovery01"), change)
    table = bumped(small, "cds_quotes", "recovery_pct", 1e-3, "entity == 'PAR'")
    change = 1e3 * (rebuilt(small, POOLS, cds_quotes=table) - before)
    agree(ours(small, "recovery01", "entity == 'PAR'"), change[UNSCALED])


def test_correlation01_is_the_gain_from_one_point(small):
    book = small.table("positions")
    low, high = (
        rebuilt(small, POOLS, positions=book.assign(correlation_pct=level)).drop(
            ["index", "traded"]
        )
        for level in (29.9, 30.1)
    )
    low, high = (
        each[each.index.isin(book.query("book == 'Pools'")["position_id"])] for each in (low, high)
    )
    agree(ours(small, "correlation01"), 5 * (high - low))


def test_the_index_delta_is_the_gain_from_the_index_quote_and_one_for_the_whole_pool(small):
    single = small.table("tranche_quotes").query("tenor == '5Y'")
    single = single.assign(upfront_pct=np.nan, running_bp=270.0)
    low, high = (
        rebuilt(small, POOLS, tranche_quotes=single.assign(running_bp=level))
        for level in (269.99, 270.01)
    )

    primary = ValuedBook.of(small).rows.query("pool == 'B'")
    book = ValuedBook(refitted(small, POOLS, tranche_quotes=single), primary)
    found = (
        sensitivities(book)
        .tables["tranche_deltas"]
        .query("hedge == 'index'")
        .set_index("position_id")
    )
    agree(found["cs01"], 50 * (high - low)[["scaled", "whole"]])
    whole = small.results("tranche_deltas").query("position_id == 'whole' and hedge == 'index'")
    assert whole["delta"].item() == pytest.approx(1, abs=1e-3)
    assert whole["hedge_notional"].item() == pytest.approx(-1e7, rel=1e-3)


def test_a_name_hedge_offsets_the_tranche(small):
    fit = small.calibrations("isda")[0]

    legs = cds_legs(fit.model, small.as_of, [date(2029, 12, 20)])
    annuity = legs.clean_annuity[0, fit.subjects["entity"].tolist().index("PAR")]
    row = small.results("tranche_deltas").query("position_id == 'tranche' and entity == 'PAR'")
    # A CDS struck at its own par quote gains its annuity for each basis point.
    assert 1e-4 * annuity * row["hedge_notional"].item() == pytest.approx(
        -ours(small, "cs01", "entity == 'PAR' and bucket == 'total'")["tranche"], rel=1e-4
    )


def test_a_jump_to_default_is_the_payment_less_the_value(small):
    values = small.results("valuations").set_index(["model", "position_id"])
    found, isda = ours(small, "jump_to_default"), values.loc["isda"]
    for each, paid in {"par": 6e6, "quoted": -6.5e6, "binary": 1e7}.items():
        assert found[each] == pytest.approx(paid + isda["accrued"][each] - isda["pv"][each])
    assert found["option"] == pytest.approx(-isda["pv"]["option"])
    assert found["unquoted"] == pytest.approx(4e6 - isda["pv"]["unquoted"])
    loss = 4e6 - values["pv"]["market", "bond"]
    assert (found["bond"], found["package"]) == pytest.approx((loss, loss))


def test_a_quoted_bond_moves_with_its_z_spread(small):

    bonds, curve = day_bonds(small, ["PAR29"]), small.discount("USD")

    def spread(price, discount):
        return z_spread(bonds.to_maturity, bonds.prices + price / 1e7, discount).item()

    level = spread(0, curve)
    assert spread(ours(small, "cs01")["bond"], curve) - level == pytest.approx(1e-4, rel=1e-3)
    table = bumped(small, "rates", "rate_pct", 0.01)
    higher = refitted(small, (), rates=table).discount("USD")
    assert spread(ours(small, "ir01")["bond"], higher) == pytest.approx(level, abs=1e-7)
    share = ours(small, "cs01", "bucket == '5Y'")["bond"] / ours(small, "cs01")["bond"]
    assert share == pytest.approx(0.75, abs=0.01)
    prices = bumped(small, "bond_quotes", "clean_price", ours(small, "ir01")["bond"] / 1e5)
    change = rebuilt(small, ["market"], rates=table, bond_quotes=prices) - rebuilt(
        small, ["market"]
    )
    agree(ours(small, "ir01"), change[["bond", "package"]], abs=2)


def test_rating_cir_answers_as_a_new_fit_does(small):
    models = ["isda", "rating_cir"]
    before = rebuilt(small, models)[["step"]]
    for measure, name, column, step in (
        ("ir01", "rates", "rate_pct", 0.01),
        ("cs01", "cds_quotes", "par_spread_bp", 1),
    ):
        after = rebuilt(small, models, **{name: bumped(small, name, column, step)})
        agree(ours(small, measure), after[["step"]] - before, rel=0.005)


def test_jlt_answers_to_the_spreads_by_rating_as_a_new_fit_does(small):
    scale = model_generator(small).scale
    given = spreads_by_rating(small, scale).rename(columns={"market_bp": "spread_bp"})
    given["rating"], given["tenor"] = np.take(scale.ratings, given["state"]), given["months"]
    given["tenor"] = given["tenor"].map("{}M".format)

    def value(spread, rate):
        spreads = given.assign(spread_bp=given["spread_bp"] + spread)
        rates = bumped(small, "rates", "rate_pct", rate / 100)
        return rebuilt(small, ["jlt"], rating_spreads=spreads, rates=rates)

    agree(ours(small, "cs01"), (value(0.5, 0) - value(-0.5, 0)), rel=0.01)
    agree(ours(small, "ir01"), (value(0, 0.5) - value(0, -0.5)), rel=0.01)


def test_a_curve_from_bonds_moves_with_the_par_spreads_that_it_implies(small):
    fit = small.calibrations("bond_implied")[0]
    name = fit.subjects["entity"].tolist().index("LOAN")
    ends = np.datetime64(TODAY) + (365 * fit.model.knots).astype(int)
    par = cds_legs(fit.model, small.as_of, ends).par_spread(0.4)[:, [name]] + [-1e-5, 1e-5]
    curves = bootstrap_hazard_curves(small.as_of, fit.model.discount, CdsQuotes(ends, par, 0.4))
    schedule = day_bonds(small, ["LOAN29"]).to_maturity.take(np.zeros(2, int))
    low, high = bond_prices(curves.curves, schedule, np.arange(2))
    assert ours(small, "cs01")["implied"] == pytest.approx(5e7 * (high - low), rel=1e-4)


def test_a_book_with_no_value_has_no_sensitivities(desk):
    desk.deliver("rates.csv", flat_rates(TODAY))
    desk.deliver("cds_quotes.csv", quotes(ACME=100))
    desk.deliver(
        "positions.csv",
        "position_id,product,side,notional,entity,maturity,coupon_bp\nP,cds,buy,1,NOBODY,2029-12-20,100",
    )
    assert not sensitivities(ValuedBook.of(desk.calibrated())).tables


def test_every_position_of_the_real_book_has_sensitivities(real_day):
    wide = real_day.sql("FROM position_risk").set_index("position_id")
    assert len(wide) == real_day.one("SELECT count(*) FROM positions") == 21
    # Five years of a 10 million CDS on a tight name, and 50 million of a five-year swap.
    assert 4500 < wide["cs01"]["C1"] < 4800
    assert 22_000 < wide["ir01"]["S1"] < 23_000
    deltas = real_day.sql("FROM tranche_deltas WHERE hedge = 'index' AND position_id LIKE 'T_'")
    assert deltas.sort_values("position_id")["delta"].is_monotonic_decreasing
