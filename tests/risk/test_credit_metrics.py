"""The CreditMetrics Technical Document (Gupton, Finger and Bhatia, 1997), and sectors."""

import numpy as np
import pytest
from scipy.stats import beta, multivariate_normal, norm

from hazardline.models.risk.migration_paths import MONTHS, MigrationPaths, recovery_quantiles
from hazardline.portfolio.credit_loss.distribution import credit_loss
from tests.risk.test_credit_loss import with_book

A, BBB, PATHS = 2, 3, 400_000
MATRIX = np.eye(8)[:7]
MATRIX[A] = np.array([0.09, 2.27, 91.05, 5.52, 0.74, 0.26, 0.01, 0.06]) / 100
MATRIX[BBB] = np.array([0.02, 0.33, 5.95, 86.93, 5.30, 1.17, 0.12, 0.18]) / 100
VALUES = np.array([109.37, 109.19, 108.66, 107.55, 102.02, 98.10, 83.64, *[51.13] * MONTHS])
EVERY = np.arange(PATHS)


def test_the_bbb_bond_has_the_documents_mean_and_deviation():
    paths = MigrationPaths.of(MATRIX, ["BOND"], np.array([BBB]), 0.3, PATHS, seed=0)
    mean = (paths.chances @ VALUES).item()
    variance = (paths.chances @ (VALUES - mean) ** 2).item()
    assert (mean, np.sqrt(variance)) == pytest.approx((107.0879, 2.9918), abs=1e-4)
    moves = paths.moves(EVERY)
    values = VALUES[BBB] + moves @ (VALUES - VALUES[BBB])
    # Three standard errors of each. The deviation rests on the 720 defaults.
    assert values.mean() == pytest.approx(107.09, abs=0.015)
    assert values.std() == pytest.approx(2.99, abs=0.11)
    surprises = paths.recovery_surprises(moves, EVERY, recovery_quantiles(np.array([0.5113]), 0.25))
    added = (values + 100 * surprises.sum(axis=1)).var() - values.var()
    assert added == pytest.approx(0.0018 * 25**2, rel=0.45)
    assert surprises.data.std() == pytest.approx(0.25, rel=0.05)


@pytest.mark.parametrize(
    ("market", "sectors", "within", "both_stay_pct"),
    [
        (0.3, ["", ""], None, 79.69),
        (0.0, ["", ""], None, 79.15),
        (0.1, ["Banks", "Banks"], 0.3, 79.69),
        (0.0, ["Banks", "Oil"], 0.6, 79.15),
    ],
)
def test_two_names_both_keep_their_ratings_as_in_the_document(
    market, sectors, within, both_stay_pct
):
    ratings = np.array([BBB, A])
    paths = MigrationPaths.of(MATRIX, ["B", "A"], ratings, market, PATHS, 0, sectors, within)
    assert 100 * (paths.moves(EVERY).sum(axis=1) == 0).mean() == pytest.approx(
        both_stay_pct, abs=0.2
    )


def test_joint_defaults_are_bivariate_normal_within_and_across_sectors():
    sectors, ratings = ["Banks", "Banks", "Oil", ""], np.zeros(4, int)
    paths = MigrationPaths.of(
        np.array([[0.9, 0.1]]), "WXYZ", ratings, 0.2, 100_000, 1, sectors, 0.6
    )
    struck = paths.moves(EVERY[:100_000]).toarray().reshape(-1, 4, 1 + MONTHS).sum(axis=2)
    joint = [multivariate_normal(cov=[[1, r], [r, 1]]).cdf([norm.ppf(0.1)] * 2) for r in (0.6, 0.2)]
    assert struck[:, 0] @ struck / 100_000 == pytest.approx([0.1, *joint, joint[1]], abs=2.5e-3)


def test_a_random_recovery_puts_the_beta_laws_quantile_in_the_tail(small):
    """QUOTED defaults with a chance of 1.5%, so 99.5% cuts off a third of its recoveries."""
    settings = {"paths": 100_000, "confidence_pct": (99.5,)}
    fixed, random = (
        credit_loss(with_book(small, ["quoted"], **settings, recovery_deviation_pct=each)).tables
        for each in (0, 25)
    )
    before, after = (
        each["portfolio_risk"].query("book == 'ALL'").set_index("measure")["value"]
        for each in (fixed, random)
    )
    size = 0.35 * 0.65 / 0.25**2 - 1
    notional = small.table("positions").set_index("position_id")["notional"]["quoted"]
    more = (after["credit_var"] - before["credit_var"]) / notional
    assert more == pytest.approx(0.35 - beta.ppf(1 / 3, 0.35 * size, 0.65 * size), abs=0.025)
    assert after["expected_loss"] == pytest.approx(before["expected_loss"])
    assert random["credit_contributions"]["shortfall"].sum() == pytest.approx(after["credit_es"])
