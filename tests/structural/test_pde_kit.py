import numpy as np
import pytest
from scipy.linalg import expm
from scipy.special import ndtr

from hazardline.models.numerics.pde.grids import GridFromZero, focused_nodes
from hazardline.models.numerics.pde.operators import Tridiagonal
from hazardline.models.numerics.pde.stepping import damped_step, step

NODES = focused_nodes(0, 0.3, 1, 0.2, 9)


def dense(operator):
    return operator.apply(np.eye(operator.bands.shape[-1])).T


def test_focused_nodes_hold_the_focus_and_cover_the_range():
    assert NODES[0] == pytest.approx(0, abs=1e-15)
    assert NODES[-1] >= 1
    assert 0.3 in NODES


def test_generator_is_exact_for_a_parabola_on_uneven_nodes():
    result = Tridiagonal.generator(NODES, 0.2, 0.6, 0.05).apply(NODES**2)
    assert result[1:-1] == pytest.approx((0.4 * NODES + 0.6 - 0.05 * NODES**2)[1:-1])


@pytest.mark.parametrize("drift", [-50.0, 50.0])
def test_a_strong_drift_gives_no_negative_weight_and_loses_no_probability(drift):
    matrix = dense(Tridiagonal.generator(NODES, drift, 0.01))
    assert (matrix - np.diag(np.diag(matrix))).min() >= 0
    assert matrix.sum(axis=1) == pytest.approx(0, abs=1e-10)
    assert (matrix @ NODES)[1:-1] == pytest.approx(drift)


@pytest.mark.parametrize("axis", [-1, -2, -3])
def test_solve_and_transpose_agree_with_dense_algebra_along_any_axis(axis):
    matrix = dense(Tridiagonal.generator(NODES, 0.4 - NODES, 0.1 + NODES))
    nodes = NODES.reshape(-1, *[1] * (-axis - 1))
    operator = Tridiagonal.generator(nodes, 0.4 - nodes, 0.1 + nodes, axis=axis)
    values = np.random.default_rng(0).normal(size=(9, 9, 9))

    def times(matrix):
        return np.moveaxis(np.moveaxis(values, axis, -1) @ matrix.T, -1, axis)

    assert operator.transposed().apply(values) == pytest.approx(times(matrix.T))
    inverse = np.linalg.inv(np.eye(9) - 0.3 * matrix)
    assert operator.solve(values, 0.3) == pytest.approx(times(inverse))


def test_adi_with_a_mixed_derivative_and_a_source_is_second_order_in_time():
    rows, columns = NODES[:, None], NODES
    operators = [
        Tridiagonal.generator(rows, 0.1 * columns, 0.05, axis=-2),
        Tridiagonal.generator(columns, 0.3 - columns, 0.04, rate=columns),
    ]

    def cross(values):
        return 0.03 * Tridiagonal.slope(rows, -2).apply(Tridiagonal.slope(columns).apply(values))

    units = np.eye(81).reshape(81, 9, 9)
    matrix = (sum(o.apply(units) for o in operators) + cross(units)).reshape(81, 81).T
    start = np.sin(3 * rows + 2 * columns)
    with_source = np.block([[matrix, np.full((81, 1), 0.2)], [np.zeros((1, 82))]])
    exact = (expm(with_source) @ np.append(start, 1))[:-1].reshape(9, 9)
    errors = []
    for count in (20, 40, 80):
        values = start
        for _ in range(count):
            values = step(values, operators, 1 / count, cross=cross, source=0.2)
        errors.append(np.abs(values - exact).max())
    assert -np.diff(np.log2(errors)) == pytest.approx(2, abs=0.05)


def test_a_damped_step_keeps_a_jump_from_ringing():
    nodes = np.linspace(-1, 1, 201)
    heat, jump = [Tridiagonal.generator(nodes, 0.0, 1.0)], (nodes > 0).astype(float)
    assert np.diff(step(jump, heat, 0.05)).min() < -0.1
    assert np.diff(damped_step(jump, heat, 0.05)).min() >= 0


def test_weights_below_integrate_a_density_up_to_any_level():
    levels = np.array([0.77, 1.0, 1.31])
    grid = GridFromZero(np.ones(3), np.full(3, 4.0), 160)
    mass = np.exp(-(((grid.nodes - 1) / 0.2) ** 2) / 2) * np.gradient(grid.nodes, axis=1)
    below = (mass * grid.weights_below(levels)).sum(axis=1) / mass.sum(axis=1)
    assert below == pytest.approx(ndtr((levels - 1) / 0.2), abs=3e-4)
