"""Ratings as bands of a CIR default intensity (Huge §2.6), tied to a firm's assets (§2.7)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..affine.affine_intensity import AffineIntensity
from ..affine.jump_diffusion import JumpDiffusion
from ..arrays import Floats, Ints
from ..building_blocks import BuildingBlocks
from ..market.discount import DiscountCurve
from ..market.rating_scale import NOTCHES, RatingError, RatingScale
from ..market.short_rates import gaussian
from ..numerics.fourier import invert_laplace
from ..numerics.pde.operators import Tridiagonal
from ..numerics.pde.stepping import damped_step, step
from ..numerics.riccati import Numbers
from ..products.forward import FutureStates
from .generators import Generator
from .rated_names import by_worst_state

_JUNK_EDGE = NOTCHES.index("BB+") - 0.5
_MOST_TERMS = 1000
_NODES, _TIME_STEPS = 100, 100


@dataclass(frozen=True)
class Threshold:
    """A name is in the state whose band holds its intensity, `factor`, which has no jumps.

    `edges` are the intensities between neighbouring states, shaped (names, states - 1). A band
    below zero is never reached. A name that lies outside the band of its rating moves at once.
    """

    discount: DiscountCurve
    factor: JumpDiffusion
    scale: RatingScale
    edges: Floats
    notches: Ints

    def __post_init__(self) -> None:
        if (np.diff(self.edges, axis=1) <= 0).any():
            raise RatingError("The edges of the bands must ascend")

    @property
    def bands(self) -> Ints:
        """The state whose band holds each name's intensity today."""
        return np.asarray((self.edges <= self.factor.level[:, None]).sum(axis=1))

    @property
    def knots(self) -> Floats:
        return AffineIntensity(self.discount, self.factor).knots

    def building_blocks(self, years: Floats) -> BuildingBlocks:
        """Those of the intensity: ratings only name its levels."""
        return AffineIntensity(self.discount, self.factor).building_blocks(years)

    def future_states(self, name: int, expiry: float, years: Floats) -> FutureStates:
        """Those of the intensity. See `DynamicModel`."""
        return AffineIntensity(self.discount, self.factor).future_states(name, expiry, years)

    def rating_prices(self, years: Floats, names: Ints, worst: bool = False) -> Floats:
        """See `RatingModel`. By Fourier inversion, and with a barrier by finite differences."""
        factor, edges = self.factor.take(names), self.edges[names]
        each = factor.take(np.repeat(np.arange(len(names)), edges.shape[1]))
        below, at = np.zeros((len(years), edges.size)), np.flatnonzero(edges > 0)
        each, reached = each.take(at), edges.ravel()[at]
        if worst:
            below[:, at] = _never_above(each, reached, years)
        elif len(at):
            below[:, at] = [_ends_below(each, reached, time) for time in years]
        alive = np.exp(factor.log_discount(years))[:, :, None]
        below = np.concatenate([below.reshape(len(years), *edges.shape), alive], axis=2)
        return np.asarray(self.discount.factor(years)[:, None, None] * by_worst_state(below))


def intensity_from_assets(
    level: ArrayLike, asset_vol: ArrayLike, rate: float, power: ArrayLike = 4.0
) -> JumpDiffusion:
    """The CIR intensity that is a constant times (default point / assets) ** `power`.

    By Itô's lemma, assets that drift at `rate`, and have `asset_vol` today, fix its parameters.
    """
    powers = np.asarray(power, dtype=np.float64)
    vol = powers * np.asarray(asset_vol) * np.sqrt(np.asarray(level))
    return JumpDiffusion.of(level, (1 + 1 / powers) * vol**2 / 2, powers * rate, vol)


def default_rate_line(generator: Generator) -> tuple[float, float]:
    """The one-year default rate between BBB- and BB+, and its growth with each notch.

    Both are read from a line through the logs of the generator's rates.
    """
    rates = -np.log1p(-generator.transitions(np.ones(1))[0, :-1, -1])
    if len(rates) < 2 or not (rates > 0).all():
        raise RatingError("bands need two ratings or more, each with some risk of default")
    slope, level = np.polyfit(generator.scale.notches - _JUNK_EDGE, np.log(rates), 1)
    if slope <= 0:
        raise RatingError("the matrix's default rates do not rise as ratings fall")
    return float(np.exp(level)), float(np.exp(slope))


def fixed_band_edges(
    scale: RatingScale, factor: JumpDiffusion, junk: Floats, ratio: Floats, years: Floats
) -> Floats:
    """The intensities at which each name's mean hazard rate over `years` crosses fixed levels.

    That mean is affine in the intensity, and is Huge's rating function. It is `junk` between BBB-
    and BB+, and grows by `ratio` with each notch.
    """
    levels = np.array(
        [band_edges(scale, np.zeros(1, np.intp), np.ones(1), each)[0] for each in ratio]
    )
    levels *= (junk * ratio**-_JUNK_EDGE)[:, None]
    times, row = np.unique(years, return_inverse=True)
    alpha, beta = (each[row, np.arange(len(row)), None] for each in factor.exponents(times))
    return np.asarray((levels * years[:, None] + alpha) / -beta)


def band_edges(scale: RatingScale, notches: Ints, levels: Floats, ratio: float) -> Floats:
    """Each name's intensity is the middle of its own notch, and each notch is `ratio` wide."""
    states = scale.find(NOTCHES)
    firsts = np.array([np.argmax(states == state) for state in range(1, len(scale))])
    return np.asarray(levels[:, None] * ratio ** (firsts - 0.5 - notches[:, None]))


def _ends_below(factor: JumpDiffusion, edges: Floats, years: float) -> Floats:
    """The probability of being alive then, with an intensity below the edge."""
    if years == 0:
        return np.asarray(factor.level < edges, dtype=np.float64)

    def transform(s: Numbers) -> Numbers:
        alpha, beta = factor.exponents(np.array([years]), 1.0, -s)
        return np.asarray(np.exp(alpha[0] + beta[0] * factor.level) / s)

    variance = factor.vol**2 * gaussian.state_variance(factor.speed, years) / factor.level
    sharpness = 2 / np.sqrt(max(variance.min(), 1e-12))
    return invert_laplace(transform, edges, 24 + int(min(sharpness, _MOST_TERMS)))


def _never_above(factor: JumpDiffusion, edges: Floats, years: Floats) -> Floats:
    """The probability of being alive at each time, and never having reached the edge."""
    found, open_ = np.zeros((len(years), len(edges))), np.flatnonzero(factor.level < edges)
    if not len(open_):
        return found
    factor, share = factor.take(open_), np.arange(_NODES + 1) / _NODES
    level, drift, speed, vol = (
        a[:, None] for a in (factor.level, factor.drift, factor.speed, factor.vol)
    )
    nodes = np.hstack([level * share[:-1] ** 2, level * (edges[open_, None] / level) ** share])
    inside = np.arange(2 * _NODES + 1) < 2 * _NODES
    operators = [
        Tridiagonal.generator(nodes, (drift - speed * nodes) * inside, vol**2 * nodes, nodes)
    ]
    times = np.union1d(years, years.max() * np.linspace(0, 1, _TIME_STEPS + 1) ** 2)
    values = np.ones_like(nodes) * inside
    path = [values[:, _NODES]]
    for number, length in enumerate(np.diff(times)):
        values = (damped_step if number < 3 else step)(values, operators, length)
        path.append(values[:, _NODES])
    found[:, open_] = np.array(path)[np.searchsorted(times, years)]
    return found
