"""Quantiles and shortfalls of simulated losses, each with its sampling error."""

import numpy as np

from ..arrays import Floats


def tail_size(paths: int, confidence: float) -> int:
    """How many of the paths lie beyond a confidence level, which is a decimal."""
    return max(round(paths * (1 - confidence)), 1)


def quantiles(ascending: Floats, confidences: Floats) -> tuple[Floats, Floats]:
    """The error is half the gap between the losses one binomial deviation of rank to each side."""
    count = len(ascending)
    rank = np.round(count * confidences) - 1
    deviation = np.ceil(np.sqrt(count * confidences * (1 - confidences)))
    low, middle, high = (
        ascending[np.clip(rank + side * deviation, 0, count - 1).astype(np.intp)]
        for side in (-1, 0, 1)
    )
    return middle, (high - low) / 2


def shortfall(ascending: Floats, confidence: float) -> tuple[float, float]:
    """The mean of the worst paths. Its error is that of the mean excess over the quantile."""
    count, tail = len(ascending), tail_size(len(ascending), confidence)
    excess = ascending[-tail:] - ascending[-tail - 1]
    variance = excess @ excess - excess.sum() ** 2 / count
    return float(ascending[-tail:].mean()), float(np.sqrt(variance) / tail)
