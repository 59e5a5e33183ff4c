"""Value at risk and expected shortfall of a sample of profits, and a test of their exceptions."""

import numpy as np
from scipy.special import bdtr, chdtrc, xlogy

from ..arrays import Floats


def fewest_days(confidence: float) -> int:
    """The smallest sample in which the worst loss reaches this confidence."""
    return int(np.ceil(1 / (1 - confidence) - 1e-9)) - 1


def value_at_risk(profits: Floats, confidence: float) -> Floats:
    """The loss of rank (n + 1)(1 - confidence) among n rows, the worst first, for each column.

    A new draw from the same law exceeds the loss of rank k with a chance of k / (n + 1).
    """
    if len(profits) < fewest_days(confidence):
        raise ValueError(f"{len(profits)} days are too few for a confidence of {confidence:g}")
    return np.asarray(-np.quantile(profits, 1 - confidence, axis=0, method="weibull"))


def expected_shortfall(profits: Floats, confidence: float) -> Floats:
    """The mean of the worst (1 - confidence) of the losses, with a part of the one at the edge."""
    tail = len(profits) * (1 - confidence)
    weights = np.clip(tail - np.arange(len(profits)), 0, 1)
    return np.asarray(-weights @ np.sort(profits, axis=0) / tail)


def tail_weights(profits: Floats, confidence: float) -> tuple[Floats, Floats]:
    """The weight of each row's loss in the value at risk, and in the expected shortfall.

    The same weights on the parts of a profit give contributions that add up.
    """
    days = len(profits)
    rank = np.argsort(np.argsort(profits, axis=0, kind="stable"), axis=0)
    place, tail = np.clip((days + 1) * (1 - confidence) - 1, 0, days - 1), days * (1 - confidence)
    return np.maximum(1 - np.abs(rank - place), 0), np.clip(tail - rank, 0, 1) / tail


def kupiec_p_value(days: Floats, exceptions: Floats, confidence: float) -> Floats:
    """Of the likelihood ratio that exceptions come at the rate 1 - confidence, either way."""
    quiet, rate = days - exceptions, exceptions / days
    ratio = 2 * (xlogy(exceptions, rate / (1 - confidence)) + xlogy(quiet, (1 - rate) / confidence))
    return np.asarray(chdtrc(1, np.maximum(ratio, 0)))


def basel_zones(days: Floats, exceptions: Floats, confidence: float) -> list[str]:
    """Yellow from where so few exceptions or fewer have a chance of 95%, and red from 99.99%."""
    chance = bdtr(exceptions, days.astype(np.intp), 1 - confidence)
    chance = np.where(exceptions > 0, chance, 0)
    return [("green", "yellow", "red")[k] for k in np.searchsorted([0.95, 0.9999], chance, "right")]
