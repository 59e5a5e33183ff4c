import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hazardline.models.numerics.roots import find_roots

SHAPES = [np.expm1, np.tanh, np.cbrt, lambda x: x + x**3, lambda x: np.maximum(x, 1e-3 * x)]


@given(st.sampled_from(SHAPES), st.lists(st.floats(-30, 30), min_size=1, max_size=8))
def test_roots_are_found_from_a_poor_guess(shape, roots):
    roots = np.array(roots)
    found = find_roots(lambda x, which: shape(x - roots[which]), np.zeros(len(roots)))
    assert found == pytest.approx(roots, abs=1e-11)


def test_no_root_is_nan_and_never_a_bound():
    targets = np.array([0.5, 2.0, 0.999, -0.5])
    found = find_roots(lambda x, which: np.tanh(x) - targets[which], np.ones(4), lower=0, upper=3)
    assert found == pytest.approx([np.arctanh(0.5), np.nan, np.nan, np.nan], nan_ok=True)
    assert np.isnan(find_roots(lambda x, _: np.tanh(x) - 2, np.ones(1)))
