"""Matrices, generators, and estimates from a history."""

from datetime import date

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.linalg import logm
from scipy.optimize import nnls

from hazardline.calibration.rating import FAMILY
from hazardline.calibration.rating.papers import huge_matrix
from hazardline.calibration.rating.published_generator import LETTERS, jlt_generator
from hazardline.models.rating import (
    Generator,
    RatingError,
    RatingHistory,
    RatingScale,
    Repair,
    TransitionMatrix,
    Withdrawn,
)
from tests.rating.paths import chain_paths

# Ali, Table 1.4, from Moody's (2001), in percent.
ALI = [
    [94.328, 5.015, 0.551, 0.062, 0.040, 0.004, 0.001, 0.0002],
    [0.516, 92.337, 6.410, 0.569, 0.089, 0.062, 0.013, 0.0048],
    [0.084, 1.924, 92.442, 4.919, 0.436, 0.174, 0.014, 0.0082],
    [0.040, 0.265, 4.378, 89.990, 4.376, 0.747, 0.090, 0.1148],
    [0.027, 0.091, 0.607, 5.439, 84.497, 8.015, 0.766, 0.5581],
    [0.004, 0.080, 0.273, 0.458, 4.284, 85.367, 5.192, 4.3420],
    [0.082, 0.011, 0.350, 0.536, 1.131, 7.358, 50.278, 40.255],
]


def test_huges_table_and_landos_eigenvalues_are_reproduced():
    numbers = [number for make in FAMILY.paper_numbers for number in make()]
    assert len(numbers) > 50
    assert [number for number in numbers if not number.matches] == []


@pytest.mark.parametrize("repair", Repair)
def test_alis_matrix_has_a_generator_that_gives_its_powers(repair):
    matrix = TransitionMatrix.of(LETTERS, (*LETTERS, "D"), np.array(ALI) / 100)
    generator = Generator.from_matrix(matrix, repair)
    assert 0 < generator.distance(matrix) < 3e-4
    five = np.linalg.matrix_power(matrix.probabilities, 5)
    assert generator.transitions(np.array([5.0]))[0] == pytest.approx(five, abs=1e-3)


@pytest.mark.parametrize("repair", Repair)
@pytest.mark.parametrize("years", [0.25, 3])
def test_a_true_generator_comes_back_from_any_horizon(repair, years):
    true = jlt_generator()
    matrix = TransitionMatrix(true.scale, true.transitions(np.array([years]))[0], years)
    found = Generator.from_matrix(matrix, repair)
    assert found.intensities == pytest.approx(true.intensities, abs=1e-12)


def test_the_nearest_generator_is_the_constrained_least_squares_one():
    matrix = huge_matrix()
    assert np.iscomplex(np.linalg.eigvals(matrix.probabilities)).sum() == 2
    ours, log = Generator.from_matrix(matrix).intensities, logm(matrix.probabilities).real
    for row in range(17):
        moves = np.delete(np.eye(18) - np.eye(18)[:, [row]], row, axis=1)
        assert ours[row] == pytest.approx(moves @ nnls(moves, log[row])[0], abs=1e-12)


@given(
    arrays(float, (3, 5), elements=st.integers(0, 9)),
    st.sampled_from(Repair),
    st.sampled_from(Withdrawn),
)
def test_any_matrix_gives_a_valid_generator(counts, repair, withdrawn):
    counts[:, 0] += counts[:, :4].sum(axis=1) == 0
    shares = counts / counts.sum(axis=1, keepdims=True)
    matrix = TransitionMatrix.of(LETTERS[:3], (*LETTERS[:3], "D", "NR"), shares, 1, withdrawn)
    monthly = Generator.from_matrix(matrix, repair).transitions(np.array([1 / 12]))[0]
    assert (monthly >= 0).all()
    assert monthly.sum(axis=1) == pytest.approx(1)


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ("proportional", [0.125, 0.75, 0.125]),
        ("stay", [0.1, 0.8, 0.1]),
        ("downgrade", [0.1, 0.6, 0.3]),
        ("survive", [0.9 / 7, 5.4 / 7, 0.1]),
    ],
)
def test_withdrawn_ratings_go_where_the_rule_says(rule, expected):
    cells = [[0.2, 0.1, 0.6, 0.1], [0, 0, 0.1, 0.9]]
    matrix = TransitionMatrix.of(["B", "A"], ["NR", "D", "B", "A"], cells, withdrawn=rule)
    assert matrix.probabilities[1] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("columns", "second", "words"),
    [
        ("A B D", [0.1, 0.7, 0.1], "row B sums to 90.00%.*column NR.*shortfall_is_withdrawn"),
        ("A B D", [0.1, 0.9, 0.1], "row B sums to 110.00%"),
        ("A B D", [-0.1, 1.0, 0.1], "row B has an entry that is negative"),
        ("A B NR", [0.1, 0.7, 0.1], "no default state, and row B sums to 90.00%.*column D"),
        ("A Z D", [0.1, 0.8, 0.1], '"Z" is not a rating. The choices are AAA, AA\\+'),
        ("A CCC D", [0.1, 0.8, 0.1], "CCC has a column but no row"),
    ],
)
def test_a_bad_matrix_is_refused_with_its_row_and_the_choices(columns, second, words):
    with pytest.raises(RatingError, match=words):
        TransitionMatrix.of(["A", "B"], columns.split(), [[0.9, 0.1, 0], second])


def test_finer_ratings_map_onto_their_letter_and_never_onto_another():
    scale = RatingScale(("AA", "A", "BBB", "CCC"))
    assert scale.find(["AA-", "A+", "BBB-", "C", "D", "AAA", "B-"]).tolist() == [
        0,
        1,
        2,
        3,
        4,
        -1,
        -1,
    ]


def test_a_small_history_is_counted_as_by_hand():
    history = RatingHistory.of(
        ["x", "x", "x", "y", "y", "z"],
        ["2000-01-01", "2002-01-01", "2003-01-01", "2000-01-01", "2001-01-01", "2000-01-01"],
        ["A", "B", "D", "A", "NR", "B"],
        end=date(2004, 1, 1),
    )
    expected = np.array([[-1 / 3, 1 / 3, 0], [0, -0.2, 0.2], [0, 0, 0]])
    assert history.by_duration().intensities == pytest.approx(expected, rel=2e-3)
    expected = np.array([[0.5, 0.5, 0], [0, 0.8, 0.2], [0, 0, 1]])
    assert history.by_cohort().probabilities == pytest.approx(expected)


def test_both_estimators_recover_a_known_generator_through_withdrawals():
    true, rng, firms = jlt_generator(), np.random.default_rng(1), 3500
    days = np.arange(0, 3653, 4)
    clock = np.broadcast_to(days[:, None] / 365.25, (len(days), firms))
    states = chain_paths(true.intensities, np.arange(firms) % 7, clock, rng)[0]
    states[clock > rng.exponential(30, firms)] = 8
    day, firm = np.nonzero(np.diff(states, axis=0, prepend=-1))
    ratings = np.array([*LETTERS, "D", "NR"])[states[day, firm]].tolist()
    history = RatingHistory.of(firm, np.datetime64("2000-01-01") + days[day], ratings)

    often = history.moves >= 20
    misses = (history.by_duration().intensities - true.intensities)[:-1][often]
    scores = misses / history.standard_errors()[often]
    assert np.abs(scores).max() < 3.5
    assert 0.6 < scores.std() < 1.4
    year = true.transitions(np.ones(1))[0]
    assert history.by_cohort().probabilities == pytest.approx(year, abs=0.025)
