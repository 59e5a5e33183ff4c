"""Fourier inversion for a variable that is never negative."""

from collections.abc import Callable

import numpy as np
from scipy.special import comb

from ..arrays import Floats
from .riccati import Numbers

_DAMPING = 18.4  # The aliasing error is exp(-18.4), or 1e-8.
_AVERAGED = 14


def invert_laplace(
    transform: Callable[[Numbers], Numbers], points: Floats, terms: int = 24
) -> Floats:
    """A function at positive `points`, from its Laplace transform (Abate and Whitt's Euler sum).

    `transform` maps s, shaped (terms, points), to the same shape or with more axes before those.
    With L(s) = E[exp(-s X)], pass L(s) / s for P(X <= x), and L(s) / s**2 for E[max(x - X, 0)].
    A peak needs about twice its mean over its standard deviation in extra `terms`.
    """
    k = np.arange(terms + _AVERAGED + 1)
    s = (_DAMPING / 2 + 1j * np.pi * k[:, None]) / points
    tail = np.cumsum(comb(_AVERAGED, np.arange(_AVERAGED + 1)))[::-1] / 2**_AVERAGED
    weights = np.concatenate([[0.5], np.ones(terms - 1), tail]) * (-1.0) ** k
    return np.asarray(np.exp(_DAMPING / 2) / points * (weights @ transform(s).real))


def node_weights(transform: Callable[[Numbers], Numbers], nodes: Floats, terms: int = 24) -> Floats:
    """Weights that give E[f(X)] exactly for any f that is linear between `nodes`.

    `transform` is E[exp(-s X)], which may include a discount. The nodes ascend from zero to beyond
    the mass. The density may have poles and atoms.
    """
    puts = np.append(0, invert_laplace(lambda s: transform(s) / s**2, nodes[1:], terms))
    mass = transform(np.zeros((1, 1))).real.item()
    return np.diff(np.diff(puts) / np.diff(nodes), prepend=0, append=mass)
