import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hazardline.models.market.short_rates import Vasicek
from hazardline.models.numerics.riccati import (
    AffineProcess,
    RiccatiError,
    exponential_jumps,
    square_root_exponents,
)

YEARS = np.array([0, 0.01, 1, 5, 30])


def one_factor(drift, speed, vol, jump_rate=0.0, jump_mean=0.0):
    return AffineProcess(
        np.array([drift]),
        np.array([[-speed]]),
        np.zeros((1, 1)),
        np.full((1, 1, 1), vol**2),
        (exponential_jumps(jump_rate, np.array([jump_mean])),),
    )


@given(
    speed=st.floats(-0.5, 3),
    vol=st.floats(0.02, 1),
    jump_mean=st.floats(0, 0.5),
    weight=st.sampled_from([1.0, 0.0, 7.0, 1 + 40j, -300j]),
    start=st.sampled_from([0.0, -3.0, 200j, -1 - 5j]),
)
def test_the_closed_form_agrees_with_the_general_solver(speed, vol, jump_mean, weight, start):
    terms = 0.01, speed, vol, 0.2, jump_mean
    alpha, beta = square_root_exponents(YEARS, *terms, weight=weight, start=start)
    solved = one_factor(*terms).exponents(YEARS, np.array([weight]), start)
    np.testing.assert_allclose(alpha, solved[0], rtol=1e-7, atol=1e-8)
    np.testing.assert_allclose(beta, solved[1][:, 0], rtol=1e-7, atol=1e-8)


def test_no_volatility_gives_the_deterministic_path():
    alpha, beta = square_root_exponents(YEARS, 0.5 * 0.04, 0.5, 0.0)
    integral = 0.04 * YEARS + (0.01 - 0.04) * (1 - np.exp(-0.5 * YEARS)) / 0.5
    np.testing.assert_allclose(alpha + beta * 0.01, -integral, atol=1e-14)


def test_two_correlated_gaussian_factors_add_up_to_one_vasicek_rate():
    covariance = np.array([[1, 0.5 * 2], [0.5 * 2, 4]]) * 1e-4
    process = AffineProcess(
        np.array([0.004, 0.006]), -0.2 * np.eye(2), covariance, np.zeros((2, 2, 2))
    )
    weights = np.array([[1.0, 1.0], [2.0, 2.0]])
    alpha, beta = process.exponents(YEARS, weights)
    for column, size in enumerate([1, 2]):
        total = Vasicek(0.03 * size, 0.2, 0.05 * size, size * np.sqrt(covariance.sum()))
        ours = alpha[:, column] + beta[:, column] @ [0.01, 0.02]
        np.testing.assert_allclose(ours, total.log_bond(YEARS), atol=1e-9)


def test_an_infinite_expectation_is_an_error():
    with pytest.raises(RiccatiError, match="explode"):
        one_factor(0.01, 0.1, 0.5).exponents(YEARS, np.array([-5.0]))
