"""Published numbers, recomputed by the functions that the daily run uses."""

import math
from dataclasses import replace
from datetime import date

import numpy as np
from scipy.special import ndtri

from ...models.affine.jump_diffusion import JumpDiffusion
from ...models.arrays import Floats
from ...models.intensity.hazard_curves import HazardCurves
from ...models.market.discount import DiscountCurve
from ...models.market.short_rates import CoxIngersollRoss
from ...models.pools.chen_filipovic import ChenFilipovic
from ...models.pools.gaussian_copula import GaussianCopula
from ...models.pools.reduction import equal_width_buckets
from ...models.products.cash_flow_cdo import CdoParts, cash_flow_cdo
from ...models.products.pool import Pool, default_correlations
from ...models.products.pool_swaps import nth_to_default_legs, tranche_legs
from ..paper_numbers import PaperNumber

_YEARS = np.linspace(0, 10, 81)
# Each printed column, from the most buckets to one. In one bucket the two groups are the same
# pool, which is counted once here and in the prices.
_PROBABILITIES = {
    "I": (
        "0.2476 0.7410 1.2320 1.7205 2.2066 2.6903 3.1716 3.6505 4.1271 4.6013 5.0731 5.5427 "
        "6.0099 6.4748 6.9373 7.3977",
        "0.4946 1.4765 2.4487 3.4114 4.3645 5.3082 6.2426 7.1678",
        *("0.9868 2.9312 4.8375 6.7063", "1.9638 5.7766", "3.8891"),
    ),
    "II": (
        "0.2476 1.3265 1.9315 2.3877 2.7714 3.1142 3.4329 3.7385 4.0394 4.3432 4.6578 4.9939 "
        "5.3674 5.8077 6.3851 7.3977",
        "0.2476 1.6295 2.5797 3.4289 4.3472 5.1809 6.0968 7.3977",
        *("1.1710 3.0901 4.6815", "2.3748 5.3799"),
    ),
}
# A row for each number of buckets: the 5- and 8-to-default coupons, then the CDO's columns.
_PRICES = {
    ("I", 16): """
        6.211 3.254 6.8283 1.7159 1.8971 3.6130
        6.214 3.256 6.8295 1.7163 1.8964 3.6127
        6.227 3.266 6.8345 1.7181 1.8934 3.6115
        6.276 3.304 6.8544 1.7251 1.8819 3.6069
        6.471 3.456 6.9334 1.7520 1.8372 3.5892""",
    ("II", 16): """
        6.289 3.314 6.8592 1.7269 1.8787 3.6056
        6.292 3.316 6.8604 1.7274 1.8780 3.6053
        6.306 3.327 6.8661 1.7293 1.8748 3.6041
        6.351 3.362 6.8843 1.7355 1.8645 3.6000""",
    ("I", 32): """
        15.406 8.932 6.8280 2.2014 0.7318 2.9332 3.5676 3.5011 7.0685
        15.407 8.933 6.8283 2.2014 0.7318 2.9332 3.5679 3.5008 7.0687
        15.410 8.937 6.8295 2.2014 0.7318 2.9332 3.5690 3.4989 7.0678
        15.424 8.953 6.8345 2.2017 0.7316 2.9333 3.5734 3.4910 7.0644
        15.478 9.015 6.8544 2.2027 0.7311 2.9338 3.5908 3.4599 7.0407
        15.694 9.260 6.9334 2.2067 0.7289 2.9356 3.6561 3.3440 7.0000""",
    ("II", 32): """
        15.526 9.071 6.8717 2.2036 0.7305 2.9341 3.6060 3.4327 7.0387
        15.527 9.072 6.8720 2.2036 0.7305 2.9341 3.6062 3.4323 7.0385
        15.531 9.076 6.8736 2.2037 0.7305 2.9342 3.6075 3.4300 7.0375
        15.545 9.092 6.8786 2.2040 0.7303 2.9343 3.6117 3.4225 7.0342
        15.585 9.137 6.8934 2.2047 0.7299 2.9346 3.6239 3.4009 7.0248""",
}
_BUCKET_GAPS_BP = {"W_E": (0, 0, 2, 8, 29), "W_E+JB": (3, 23, 102, 412, 1572)}
_COLUMNS = (
    *("5-to-default coupon, %", "8-to-default coupon, %", "c, %"),
    *("U_E", "W_E", "V_E", "U_E+JB", "W_E+JB", "V_E+JB"),
)


def huge_firms(group: str, size: int, buckets: int) -> JumpDiffusion:
    """The intensities of §3.7, each with the mean parameters of its bucket."""
    quantiles = (np.arange(size) + 0.5) / size
    drift = 0.024 * quantiles
    if group == "II":
        drift = 0.012 + (drift[-1] - 0.012) * ndtri(quantiles) / ndtri(quantiles[-1])
    if buckets < size:
        # Two firms of group II lie on the very edge of a bucket. The thesis has them inside.
        span = 0.012 + 1.001 * (drift[[0, -1]] - 0.012)
        bucket = equal_width_buckets(np.append(drift, span), buckets)[:-2]
        drift = (np.bincount(bucket, drift) / np.bincount(bucket))[bucket]
    return JumpDiffusion.of(2 * drift / 0.6, drift, 0.6, np.sqrt(0.02), 10 * drift, 0.1)


def huge_cdo(firms: JumpDiffusion) -> CdoParts:
    """Ten years, cut at 5, 8 and 10 defaults. The firms are independent, and recover a half."""
    rate = CoxIngersollRoss(rate=0.05, speed=0.1, mean=0.05, vol=0.05)
    discount = DiscountCurve(_YEARS[1:], rate.log_bond(_YEARS[1:]))
    hazards = -np.diff(firms.log_discount(_YEARS), axis=0) / _YEARS[1]
    pool = Pool.of(HazardCurves(discount, _YEARS[1:], hazards), 0.5)
    bounds = np.array([0, 5, 8, 10, len(pool)]) / len(pool)
    return cash_flow_cdo(GaussianCopula(pool, 0), 10, bounds)


def huge_default_probabilities() -> list[PaperNumber]:
    """Tables 3.2 and 3.3."""
    numbers = []
    for (group, columns), table in zip(_PROBABILITIES.items(), ("3.2", "3.3"), strict=True):
        for buckets, column in zip((16, 8, 4, 2, 1), columns, strict=False):
            logs = huge_firms(group, 16, buckets).log_discount(np.ones(1))
            found = np.unique(-100 * np.expm1(logs))
            numbers += [
                PaperNumber(
                    f"Huge, Table {table}",
                    f"1Y default, bucket {bucket + 1} of {buckets}, %",
                    float(printed),
                    found[bucket],
                    2e-4,
                    decimals=4,
                )
                for bucket, printed in enumerate(column.split())
            ]
    return numbers


def huge_baskets_and_cdos() -> list[PaperNumber]:
    """Tables 3.4 to 3.8."""
    basket = (
        "The table needs ten years, and a payment of 1/e where its caption says 1. Its coupons are "
        "about 1.0001 times what its equations give"
    )
    numbers, rows = [], {}
    for (group, size), table in _PRICES.items():
        for halvings, line in enumerate(table.strip().splitlines()):
            buckets = size >> halvings
            found = _huge_row(huge_cdo(huge_firms(group, size, buckets)), size)
            rows[group, size, buckets] = found
            for column, printed in enumerate(map(float, line.split())):
                source = f"Huge, Table 3.{(4 if column < 2 else 6) + (size == 32)}"
                quantity = f"group {group}, {buckets} buckets: {_COLUMNS[column]}"
                note = (
                    basket if column < 2 else "The table needs ten years and a recovery of a half"
                )
                tolerance = 5e-4 + 1.2e-4 * printed if column < 2 else 1e-3
                corrected = 7.0507 if printed == 7.0407 else None
                note = "A misprint: U and W add up to 7.0507" if corrected else note
                numbers.append(
                    PaperNumber(
                        source, quantity, printed, found[column], tolerance, note, corrected
                    )
                )
    return numbers + _bucket_gaps([rows["I", 32, 32 >> halvings] for halvings in range(6)])


def _bucket_gaps(rows: list[Floats]) -> list[PaperNumber]:
    """Table 3.8, from group I's rows with 32 buckets and with ever fewer."""
    erratum = (
        "Its price with 32 buckets is 2 bp low. A gap goes with 1/K² - 1/32², so that of 8 "
        "buckets is five times that of 16, where the table has 23 and 3"
    )
    numbers = []
    for name, gaps in _BUCKET_GAPS_BP.items():
        exact, *coarse = (row[_COLUMNS.index(name)] for row in rows)
        for halvings, (gap, ours) in enumerate(zip(gaps, coarse, strict=True)):
            found = PaperNumber(
                "Huge, Table 3.8",
                f"{name}, K = {16 >> halvings}: Δ, bp",
                gap,
                1e4 * (exact - ours),
                1,
            )
            numbers.append(
                found if name == "W_E" else replace(found, erratum=erratum, corrected=gap + 2)
            )
    return numbers


def _huge_row(parts: CdoParts, size: int) -> Floats:
    coupon = parts.par_coupon
    baskets = 100 / math.e * np.cumsum(parts.write_offs) / np.cumsum(parts.annuity)
    recovered, whole = size * np.cumsum(parts.recoveries), size * np.cumsum(parts.value(coupon))
    columns = np.column_stack([recovered, whole - recovered, whole])[[0, 2]].ravel()
    return np.concatenate([baskets[:2], [100 * coupon], columns])


def chen_filipovic() -> list[PaperNumber]:
    """The paper has only plots of (2.14). These values were worked out apart from this code."""
    years, source = np.array([1.0, 5, 10]), "Chen and Filipović, Fig. 4"
    note = "Not printed: worked out from the paper's equations, apart from this code"
    tables = {
        0.0: [
            (1.24e-6, 3.043e-5, 8.171e-5),
            (0.99220995, 0.95494569, 0.88531332),
            (0.98448060, 0.91192258, 0.78378798),
        ],
        0.01: [
            (0.00902785, 0.00551999, 0.00334135),
            (0.99183795, 0.95431715, 0.88437477),
            (0.98381561, 0.91096188, 0.78246041),
        ],
        0.05: [(0.03674673, 0.02315216, 0.01406530)],
    }
    numbers = []
    for cross, rows in tables.items():
        model = ChenFilipovic.symmetric(cross=cross)
        found = {
            "default correlation": default_correlations(model.joint_defaults(years))[:, 0, 1],
            "one survives": model.survival(years, [1, 0]),
            "both survive": model.survival(years, [1, 1]),
        }
        numbers += [
            PaperNumber(
                source,
                f"{name}, λ = {cross:g}, {year:g}Y",
                printed,
                ours,
                1e-8,
                note,
                is_printed=False,
            )
            for (name, values), row in zip(found.items(), rows, strict=False)
            for year, printed, ours in zip(years, row, values, strict=True)
        ]
    return numbers


def hull_white() -> list[PaperNumber]:
    """Valuation of a CDO and an n-th to Default CDS, as quoted in QuantLib's test suite."""
    today, end, edges = date(2006, 9, 20), date(2011, 9, 20), np.array([0, 0.03, 0.06, 0.1, 1])
    tranches = {0.1: (2279, 450, 89, 1), 0.3: (1487, 472, 203, 7)}
    baskets = {
        0.0: (603, 98, 12, 1),
        0.3: (440, 139, 53, 21, 8, 3, 1),
        0.6: (293, 137, 79, 49, 31, 19, 12, 7, 3, 1),
    }

    def copula(size: int, correlation: float) -> GaussianCopula:
        curves = HazardCurves.flat(DiscountCurve.flat(0.05), np.full(size, 0.01))
        return GaussianCopula(Pool.of(curves), correlation)

    rows: list[tuple[str, str, float, float]] = []
    for rho, spreads in tranches.items():
        found = tranche_legs(copula(100, rho), today, end, edges[:-1], edges[1:]).par_spread
        names = [f"{edges[k]:.0%} to {edges[k + 1]:.0%}, correlation {rho:g}" for k in range(4)]
        rows += zip(["CDO"] * 4, names, spreads, found, strict=True)
    for rho, row in baskets.items():
        found = nth_to_default_legs(copula(10, rho), today, end, len(row)).par_spread
        names = [f"default {k + 1} of 10, correlation {rho:g}" for k in range(len(row))]
        rows += zip(["baskets"] * len(row), names, row, found, strict=True)
    # The paper accrues in years, and the standard contract in Act/360.
    return [
        PaperNumber(
            f"Hull and White, {table}",
            f"{name}, bp",
            bp,
            1e4 * ours * 365 / 360,
            max(1, 0.04 * bp),
            decimals=0,
        )
        for table, name, bp, ours in rows
    ]
