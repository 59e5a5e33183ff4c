import numpy as np
from scipy.optimize import least_squares

from hazardline.models.numerics.least_squares import fit_least_squares

TIMES = np.linspace(0, 4, 9)


def decay(x):
    return x[..., :1] * np.exp(-x[..., 1:2] * TIMES) + x[..., 2:]


def test_bounded_fits_agree_with_scipy():
    rng = np.random.default_rng(0)
    data = decay(rng.uniform([1, 0.3, -0.5], [3, 2, 0.5], (20, 3))) + rng.normal(0, 0.03, (20, 9))
    fit = fit_least_squares(
        lambda x, which: decay(x) - data[which], np.ones((20, 3)), lower=0.0, tolerance=1e-13
    )
    assert fit.converged.all()
    assert 0 < fit.at_bound[:, 2].sum() < 20
    for ours, row in zip(fit.x, data, strict=True):
        peer = least_squares(
            lambda x, y=row: decay(x) - y, np.ones(3), bounds=(0, np.inf), gtol=1e-13, ftol=1e-14
        )
        np.testing.assert_allclose(ours, peer.x, atol=1e-4)


def test_a_problem_with_no_numbers_fails_alone():
    data = decay(np.array([[2, 1, 0.1], [np.nan, 1, 1]]))
    fit = fit_least_squares(lambda x, which: decay(x) - data[which], np.ones((2, 3)))
    assert fit.converged.tolist() == [True, False]
    np.testing.assert_allclose(fit.x[0], [2, 1, 0.1], atol=1e-8)
