"""Jarrow, Lando and Turnbull's real-world generator, from S&P's ratings of 1981 to 1991."""

import numpy as np

from ...models.rating import Generator

LETTERS = ("AAA", "AA", "A", "BBB", "BB", "B", "CCC")
# In units of 0.0001, with a row for each rating and a last column for default.
_JLT_GENERATOR = """
-1153 1019 83 20 31 0 0 0
91 -1043 787 105 30 30 0 0
10 309 -1172 688 107 48 0 10
7 47 713 -1711 701 174 20 49
5 25 89 813 -2530 1181 144 273
0 21 34 73 568 -1928 479 753
0 0 142 142 250 928 -4318 2856
"""


def jlt_generator() -> Generator:
    """Their estimate, as Lando prints it in §6 of On Cox Processes."""
    rows = [line.split() for line in _JLT_GENERATOR.strip().splitlines()]
    return Generator.of(LETTERS, np.array(rows, dtype=np.float64) / 1e4)
