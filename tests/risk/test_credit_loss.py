"""The one-year credit loss against closed forms, the pools engine and full revaluation."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

from hazardline.calibration.in_memory import InMemory
from hazardline.calibration.market import Market
from hazardline.models.intensity.hazard_curves import HazardCurves
from hazardline.models.market.discount import DiscountCurve
from hazardline.models.pools.gaussian_copula import GaussianCopula
from hazardline.models.products.pool import Pool
from hazardline.models.risk.loss_statistics import quantiles, shortfall
from hazardline.models.risk.migration_paths import MONTHS, MigrationPaths
from hazardline.models.risk.migration_values import spread_jump_gains
from hazardline.portfolio.credit_loss.distribution import credit_loss
from hazardline.portfolio.credit_loss.exposures import name_risks
from hazardline.portfolio.credit_loss.several_defaults import convexity_in_defaults
from hazardline.portfolio.valued_book import ValuedBook
from tests.risk.small_book import bumped, rebuilt


def default_counts(names, chance, correlation, paths):
    matrix, labels = np.array([[1 - chance, chance]]), map(str, range(names))
    found = MigrationPaths.of(matrix, labels, np.zeros(names, int), correlation, paths, seed=0)
    return np.sort(found.moves(np.arange(paths)).sum(axis=1))


def test_a_large_pool_has_vasiceks_quantiles():
    counts, levels = default_counts(2000, 0.02, 0.2, 5000) / 2000, np.array([0.5, 0.9, 0.99])
    limit = norm.cdf((norm.ppf(0.02) + np.sqrt(0.2) * norm.ppf(levels)) / np.sqrt(0.8))
    found, errors = quantiles(counts, levels)
    assert (np.abs(found - limit) < 3 * errors + 1 / 2000).all()
    assert (errors < 0.1 * limit).all()


def test_a_small_pool_has_the_law_of_the_pools_engine():
    curves = HazardCurves.flat(DiscountCurve.flat(0), np.full(10, -np.log(0.95)))
    law = GaussianCopula(Pool.of(curves), 0.3).default_counts(np.ones(1)).probabilities[0]
    found = np.bincount(default_counts(10, 0.05, 0.3, 200_000).astype(int), minlength=11)
    assert (np.abs(found - 200_000 * law) < 4 * np.sqrt(200_000 * law) + 1).all()


def test_each_name_keeps_its_row_of_the_matrix_and_its_luck_in_any_company():
    matrix = np.array([[0.9, 0.08, 0.02], [0.1, 0.7, 0.2]])
    both = MigrationPaths.of(matrix, ["A", "B"], np.array([0, 1]), 0.4, 100_000, seed=3)
    moves = both.moves(np.arange(100_000))
    chances = both.chances * (np.arange(2 + MONTHS) != [[0], [1]])
    assert moves.mean(axis=0) == pytest.approx(chances.ravel(), rel=0.03, abs=1.5e-3)
    alone = MigrationPaths.of(matrix, ["B"], np.array([1]), 0.4, 100_000, seed=3)
    some = np.arange(5, 100_000, 7)
    assert (alone.moves(some) != moves[some][:, 2 + MONTHS :]).nnz == 0


def test_sampling_errors_are_the_scatter_of_repeated_samples():
    samples = np.sort(np.random.default_rng(0).exponential(size=(400, 4000)), axis=1)
    levels = np.array([quantiles(each, np.array([0.95])) for each in samples])[..., 0]
    tails = np.array([shortfall(each, 0.95) for each in samples])
    for (values, errors), truth in ((levels.T, np.log(20)), (tails.T, np.log(20) + 1)):
        assert values.mean() == pytest.approx(truth, rel=0.005)
        assert errors.mean() == pytest.approx(values.std(), rel=0.12)


@given(st.floats(1, 10), st.floats(0.1, 1), st.floats(0, 10))
def test_a_widening_never_costs_more_than_the_default_or_the_straight_line(slope, jump, shift):
    terms = np.array([slope]), np.array([jump]), np.array([[shift]]), np.array([False])
    assert 0 <= spread_jump_gains(*terms).item() <= min(jump, slope * shift) * (1 + 1e-12)


def test_a_downgrade_is_valued_close_to_a_new_calibration(small):
    held = ValuedBook.of(small).rows
    rows = name_risks(ValuedBook.of(small)).query("entity == 'PAR'")
    rows = rows.set_axis(held["position_id"][rows["position"]]).loc[["par", "index", "tranche"]]
    terms = 1e4 * rows["cs01"].to_numpy(), rows["jump"].to_numpy(), np.full((3, 1), 0.03)
    table = bumped(small, "cds_quotes", "par_spread_bp", 300, "entity == 'PAR'")
    change = rebuilt(small, ["isda", "gaussian_copula"], cds_quotes=table)
    change -= held.set_index("position_id")["pv"]
    gains = spread_jump_gains(*terms, np.zeros(3, bool))[:, 0]
    assert gains == pytest.approx(change[rows.index].to_numpy(), rel=0.03)


def test_when_all_default_a_layer_loses_what_it_covers_and_no_more(small):
    book = ValuedBook.of(small)
    # The CDO's layer holds equal parts of the two riskiest names, which recover 25% and 35%.
    paid = {"tranche": -1e7, "second": 6.5e6, "first2": -1.4e7, "cdo": 3e6, "both": 6e6}
    risks, seen = name_risks(book), set()
    for part in (part for part in book.parts if part.factors.correlated):
        counts, excess = convexity_in_defaults(book, part, risks, 4)
        assert counts[-1] == len(part.factors.members) and not excess[0].any()
        for row, beyond in zip(part.row, excess[-1], strict=True):
            each, pv = book.rows.loc[row, ["position_id", "pv"]]
            if each in paid:
                whole = beyond + risks.query("position == @row")["jump"].sum()
                # The defaults also settle the premium that has accrued.
                assert whole == pytest.approx(paid[each] - pv, abs=2.5e5)
                seen.add(each)
    assert seen == set(paid)


def with_book(market, ids, **risk):
    positions = market.table("positions").query("position_id in @ids")
    inputs = InMemory(market, market.models, {"positions": positions}, kept=market.models)
    inputs.settings = market.settings.model_copy(
        update={"risk": market.settings.risk.model_copy(update=risk)}
    )
    part = Market(inputs)
    every = part.results
    part.results = lambda table, model=None: (
        rows[rows["position_id"].isin(ids)]
        if "position_id" in (rows := every(table, model))
        else rows
    )
    return ValuedBook.of(part)


def test_one_name_has_its_default_in_the_tail_and_its_matrix_in_the_mean(small):
    tables = credit_loss(with_book(small, ["quoted"], paths=20_000)).tables
    rows = tables["portfolio_risk"].query("book == 'ALL'").set_index(["measure", "confidence_pct"])
    name = tables["credit_contributions"].iloc[0]
    jump = small.results("position_risk").query("position_id == 'quoted'")["worst_jump_to_default"]
    assert (name["rating"], name["rating_source"]) == ("BB", "given")
    assert name["default_probability_pct"] == pytest.approx(1.5, abs=1e-6)
    assert rows["value"]["credit_var", 99] == pytest.approx(-jump.item())
    assert rows["value"]["credit_es", 99.9] == pytest.approx(-jump.item())
    curve = tables["credit_losses"].query("book == 'ALL'").set_index("exceedance_pct")["loss"]
    mean = 0.015 * curve[1] + 0.08 * curve[5] + 0.06 * curve[98] + 0.005 * curve[99.9]
    assert curve[50] == 0
    assert rows["value"]["expected_loss"].item() == pytest.approx(mean)


def test_the_names_parts_add_up_and_an_unrated_name_is_said(small):
    everything = small.table("positions")["position_id"]
    results = credit_loss(with_book(small, everything, paths=5000))
    rows, parts = results.tables["portfolio_risk"], results.tables["credit_contributions"]
    means = rows.query("measure == 'expected_loss'").set_index("book")["value"]
    tail = rows.query("book == 'ALL' and measure == 'credit_es' and confidence_pct == 99")
    assert parts["shortfall"].sum() == pytest.approx(tail["value"].item())
    assert parts["expected_loss"].sum() == pytest.approx(means["ALL"])
    assert means.drop("ALL").sum() == pytest.approx(means["ALL"])
    assert parts.set_index("entity")["rating_source"]["LOAN"] == "implied"
    assert {finding.code for finding in results.findings} == {"rating_implied", "few_paths"}


def test_a_contract_that_matures_in_six_months_is_at_risk_for_those(real_day):
    boeing = real_day.sql("FROM credit_contributions WHERE entity = 'BA'").iloc[0]
    defaults = boeing["loss_on_default"] * boeing["default_probability_pct"] / 100
    assert 0.5 * defaults < boeing["expected_loss"] < defaults


def test_an_option_is_at_risk_only_until_it_expires(small):
    name = (
        credit_loss(with_book(small, ["option"], paths=5000)).tables["credit_contributions"].iloc[0]
    )
    defaults = name["loss_on_default"] * name["default_probability_pct"] / 100
    assert 0.4 * defaults < name["expected_loss"] < 0.65 * defaults
