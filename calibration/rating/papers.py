"""Published numbers, recomputed by the functions that the daily run uses."""

from dataclasses import replace

import numpy as np

from ...models.arrays import Floats
from ...models.market.discount import DiscountCurve
from ...models.market.rating_scale import NOTCHES
from ...models.market.short_rates import HullWhite
from ...models.rating import Generator, Lando, Repair, TransitionMatrix
from ...models.rating.threshold import intensity_from_assets
from ..paper_numbers import PaperNumber
from .published_generator import jlt_generator

_HUGE_RATINGS = (*NOTCHES[:16], "CCC")

# Each table is in units of 0.0001, with a row for each rating and a last column for default.
_HUGE_MATRIX = """
8865 680 287 62 64 28 11 0 0 0 4 0 0 0 0 0 0 0
295 7950 815 652 238 19 0 21 0 0 10 0 0 0 0 0 0 0
79 250 8093 927 423 113 79 18 5 0 0 0 6 6 0 0 0 0
12 39 321 8058 1010 375 90 21 26 20 0 9 11 0 0 0 0 9
5 9 67 483 8134 771 299 81 33 16 46 34 7 15 0 0 0 0
3 7 22 65 575 8069 740 329 81 44 29 12 13 3 6 0 3 0
5 10 2 22 150 892 7554 676 395 144 63 19 24 40 4 0 0 0
5 0 13 13 17 315 849 7393 764 357 116 43 41 59 11 0 0 5
0 11 15 14 15 91 353 773 7521 752 193 54 72 53 48 27 0 7
4 0 0 6 23 63 50 386 1001 7052 697 304 222 86 31 14 16 44
10 0 0 0 21 11 67 90 333 736 7376 505 396 100 134 109 39 72
0 0 0 4 0 16 17 42 57 256 853 7286 619 137 427 158 58 70
0 3 2 0 0 20 18 14 25 87 258 544 7590 287 579 244 71 258
3 0 3 0 6 5 20 9 34 38 39 251 687 7619 275 496 100 416
0 0 8 0 14 0 6 14 11 17 38 172 372 576 6789 818 280 886
0 0 6 0 0 0 4 15 16 22 20 43 152 502 347 6977 522 1375
0 0 0 0 63 0 0 0 63 63 84 0 223 214 151 278 6105 2756
"""
_HUGE_GENERATOR = """
-1224 806 298 24 55 27 10 0 0 0 4 0 0 0 0 0 0 0
347 -2359 997 752 224 0 0 25 0 0 13 0 0 0 0 0 0 0
87 307 -2165 1125 444 89 83 14 1 0 0 0 7 7 0 0 0 0
12 42 391 -2231 1227 403 71 8 26 22 0 8 12 0 0 0 0 10
5 7 70 591 -2144 923 332 69 24 9 53 40 3 17 0 0 0 0
3 7 22 57 701 -2243 919 381 58 36 26 9 13 0 7 0 4 0
5 11 0 19 150 1124 -2928 859 469 147 63 14 20 46 0 0 0 0
6 0 15 13 0 341 1105 -3153 972 429 119 39 35 69 6 0 0 3
0 14 17 14 10 70 410 999 -2988 1003 202 40 68 54 59 29 0 0
4 0 0 5 25 66 5 462 1342 -3634 928 380 254 98 9 0 18 39
13 0 0 0 25 1 74 72 375 992 -3145 650 481 103 144 124 43 49
0 0 0 5 0 17 13 41 29 293 1140 -3254 781 134 561 163 61 16
0 4 2 0 0 23 19 11 16 88 298 709 -2836 332 773 270 71 218
3 0 3 0 6 3 23 6 38 37 16 300 879 -2774 322 644 109 385
0 0 10 0 17 0 4 16 7 11 27 212 460 749 -3949 1151 381 903
0 0 7 0 0 0 4 18 13 23 15 37 154 659 478 -3675 787 1480
0 0 0 0 89 0 0 0 84 84 115 0 301 286 206 399 -5008 3445
"""


def huge_matrix() -> TransitionMatrix:
    """Table 2.1: Moody's one-year rates by notch, from CreditMetrics."""
    return TransitionMatrix.of(_HUGE_RATINGS, (*_HUGE_RATINGS, "D"), _table(_HUGE_MATRIX))


def huge_generator() -> list[PaperNumber]:
    """Table 2.2: each row's diagonal and default, and the worst of all its entries."""
    ours = Generator.from_matrix(huge_matrix(), Repair.DIAGONAL).intensities[:-1]
    printed, labels = _table(_HUGE_GENERATOR), (*_HUGE_RATINGS, "D")
    worst = np.abs(ours - printed).argmax(axis=1)
    return [
        PaperNumber(
            "Huge, Table 2.2",
            f"intensity from {labels[row]} to {labels[column]}",
            printed[row, column],
            ours[row, column],
            2e-4,
            decimals=4,
        )
        for row in range(len(printed))
        for column in sorted({row, int(worst[row]), len(printed)})
    ]


def huge_threshold() -> list[PaperNumber]:
    """§2.7: the intensity that assets with a volatility of 20% give, at a rate of 5%."""
    factor, source = intensity_from_assets((0.037 / 0.8) ** 2, 0.2, 0.05), "Huge, §2.7"
    drift, speed = factor.drift.item(), factor.speed.item()
    rounded = "The assets are not printed, so it starts from the rounded σ of 0.037"
    return [
        PaperNumber(source, "k0", 0.000853, drift, 2.4e-5, rounded, decimals=6),
        PaperNumber(source, "k1", -0.2, -speed, 1e-12, decimals=1),
        PaperNumber(source, "long-run mean", 0.0043, drift / speed, 5e-5, rounded, decimals=4),
    ]


def lando_eigenvalues() -> list[PaperNumber]:
    """§6: the eigenvalues that give spot spreads and their sensitivities, at a rate of 5%."""
    spreads = np.array([16, 20, 27, 44, 89, 150, 255]) / 1e4
    sensitivities = -np.array([0.2, 0.3, 0.4, 0.5, 0.6, 1.0, 2.0])
    rate = HullWhite(DiscountCurve.flat(0.05), 0.01, 0.015)
    model = Lando.fit(rate, jlt_generator(), spreads, sensitivities)
    columns = {
        "γ": (
            (-0.1745, -0.1687, -0.1175, -0.0934, -0.0831, -0.0721, -0.0325),
            model.levels - 0.05 * model.slopes,
        ),
        "κ": ((2.8004, 2.7181, 1.8026, 1.4139, 1.2640, 1.1200, 0.5348), model.slopes),
    }
    numbers = [
        PaperNumber("Lando, §6", f"{name} {number}", printed, float(ours.real), 1e-4)
        for name, (column, found) in columns.items()
        for number, (printed, ours) in enumerate(zip(column, found, strict=True), 1)
    ]
    erratum = "Huge's §4.5 has γ + 0.05 κ = −0.0272 from the same spreads, which needs −0.1174"
    numbers[2] = replace(numbers[2], erratum=erratum, corrected=-0.1174)
    return numbers


def _table(text: str) -> Floats:
    return np.array([line.split() for line in text.strip().splitlines()], dtype=np.float64) / 1e4
