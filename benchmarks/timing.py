"""Side-by-side timing, and the record of one measured target."""

import time
from dataclasses import dataclass


def best_seconds(work, repeats=3, clock=time.process_time):
    """The least of several timings, after one untimed call. CPU time unless `clock` says else."""
    work()
    timings = []
    for _ in range(repeats):
        start = clock()
        work()
        timings.append(clock() - start)
    return min(timings)


@dataclass(frozen=True)
class Result:
    """`measured` must be at least `target`, or at most `target` where `at_most` is set."""

    claim: str
    measured: float
    target: float
    detail: str
    at_most: bool = False

    @property
    def met(self):
        return self.measured <= self.target if self.at_most else self.measured >= self.target
