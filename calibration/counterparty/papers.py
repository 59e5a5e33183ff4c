"""Huge's §4.4, §4.5 and Tables 4.1 to 4.4, by the solver that the daily run uses."""

import numpy as np

from ...models.arrays import Floats
from ...models.counterparty import Contract, Party, RateGrid, Settlement, TwoSided
from ...models.counterparty.promised import Promised
from ...models.market.discount import DiscountCurve
from ...models.market.short_rates import HullWhite, Vasicek
from ...models.rating import Generator, Lando
from ..paper_numbers import PaperNumber
from ..rating.published_generator import LETTERS, jlt_generator

VASICEK = Vasicek(0.05, 0.15, 0.05, 0.015)
DATES = np.arange(11) / 2
_SPREADS = np.array([16, 20, 27, 44, 89, 150, 255]) / 1e4
_SENSITIVITIES = -np.array([0.1, 0.15, 0.2, 0.25, 0.3, 0.5, 1.0])

_EIGENVALUES = {
    "γ": (-0.0057, -0.0161, -0.0200, -0.0227, -0.0272, -0.0328, -0.0345),
    "κ": (0.2674, 0.5600, 0.6320, 0.7069, 0.9013, 1.3590, 1.4002),
}
_SWAPS = {
    "JLT": ((-0.06, 0.01, 0.18, 0.81), (-0.02, 0.00, 0.10, 0.38)),
    "affine": ((0.43, 0.55, 0.70, 0.92), (0.42, 0.54, 0.69, 0.90)),
    "logit": ((0.22, 0.30, 0.42, 0.68), (0.22, 0.29, 0.39, 0.57)),
}
# A row for each rating of the reference name, and a column for each of the seller.
_PREMIUMS = {
    "4.2": """
        2.66 2.65 2.65 2.62 2.54 2.43 2.12
        7.17 7.16 7.15 7.09 6.90 6.63 5.88
        19.48 19.47 19.43 19.32 18.94 18.38 16.87
        61.05 61.02 60.94 60.67 59.76 58.41 54.73
        202.35 202.30 202.17 201.69 200.09 197.68 190.93
        425.73 425.69 425.58 425.21 423.93 422.00 416.49
        1131.75 1131.72 1131.63 1131.33 1130.31 1128.77 1124.27""",
    "4.3, upper": """
        8.90 8.90 8.90 8.90 8.89 8.89 8.89
        11.13 11.13 11.13 11.13 11.13 11.13 11.12
        15.00 15.00 15.00 15.00 15.00 14.99 14.99
        24.18 24.18 24.18 24.18 24.18 24.17 24.16
        47.96 47.95 47.95 47.95 47.95 47.94 47.93
        79.75 79.75 79.75 79.75 79.75 79.74 79.73
        134.59 134.59 134.59 134.58 134.58 134.57 134.56""",
    "4.3, lower": """
        9.66 9.65 9.65 9.63 9.61 9.56 9.47
        12.07 12.07 12.05 12.04 12.00 11.94 11.81
        16.11 16.09 16.08 16.06 16.01 15.93 15.76
        25.46 25.44 25.43 25.40 25.34 25.24 25.04
        49.71 49.69 49.67 49.63 49.57 49.45 49.20
        81.85 81.82 81.78 81.73 81.63 81.45 81.08
        136.69 136.64 136.57 136.48 136.28 135.94 135.24""",
    "4.4, upper": """
        9.80 9.80 9.80 9.80 9.79 9.79 9.78
        12.71 12.71 12.71 12.71 12.70 12.69 12.68
        17.55 17.54 17.54 17.53 17.52 17.51 17.49
        28.44 28.44 28.43 28.42 28.40 28.37 28.34
        52.52 52.52 52.51 52.50 52.46 52.43 52.38
        79.49 79.48 79.48 79.47 79.45 79.43 79.41
        115.78 115.78 115.77 115.77 115.75 115.74 115.71""",
    "4.4, lower": """
        10.14 10.14 10.14 10.13 10.11 10.09 10.06
        13.16 13.15 13.15 13.14 13.11 13.08 13.04
        18.13 18.13 18.12 18.10 18.07 18.03 17.96
        29.28 29.27 29.26 29.23 29.18 29.11 29.02
        53.76 53.75 53.73 53.69 53.61 53.51 53.36
        81.18 81.16 81.14 81.10 81.00 80.88 80.71
        117.96 117.94 117.91 117.85 117.72 117.56 117.32""",
}
_NEGATIVE = "Negative intensities are kept, although footnote 12 says that they are set to zero"
_LOGIT = "The printed table is up to 0.7 bp from the model as the text states it"


def paper_grid(steps_a_year: int = 12, intervals: int = 60) -> RateGrid:
    """Vasicek's rate of §4.4. It starts at its mean, so x is r less r0."""
    years = np.arange(1, 265) / 48
    rate = HullWhite(DiscountCurve(years, VASICEK.log_bond(years)), VASICEK.speed, VASICEK.vol)
    return RateGrid.build(rate, DATES, steps_a_year, intervals)


def paper_parties() -> dict[str, Party]:
    """The three generators of §4.4 and §4.5."""
    generator, rate = jlt_generator(), HullWhite(DiscountCurve.flat(0.05), 0.15, 0.015)
    raised = Generator.of(LETTERS, np.column_stack([generator.intensities[:-1, :-1], _SPREADS]))
    return {
        "JLT": Party.constant(generator),
        "affine": Party.affine(Lando.fit(rate, generator, _SPREADS, _SENSITIVITIES), floored=False),
        "logit": Party.logit(raised, _SENSITIVITIES),
    }


def swap_spreads(grid: RateGrid, party: Party, trigger: int | None = None) -> Floats:
    """Fair less riskless fixed rate in bp, by the floating payer's and the fixed payer's rating."""
    floating = np.exp(-VASICEK.log_bond(np.array(0.5), VASICEK.rate + grid.states)) - 1
    prices = grid.prices[grid.rows(DATES[1:])]
    rates = 2 * (prices @ floating).sum() / prices.sum() + np.array([0, 1e-4])
    contract = Contract.of_payments(grid, DATES[1:], rates[:, None, None] / 2 - floating)
    model = TwoSided(grid, party, party, None, Settlement.PRE_DEFAULT, 0, trigger, False)
    at_par, above = model.solve(contract).risky[:, 0]
    return np.asarray(at_par / (at_par - above))


def cds_premiums(grid: RateGrid, party: Party) -> Floats:
    """Fair premiums in bp, by the reference name's and the seller's rating (§4.7).

    A rating's premiums lie close together, so a parabola through three coupons finds them all.
    """
    loss = 0.6 * np.exp(VASICEK.log_bond(5 - grid.middles[:, None], VASICEK.rate + grid.states))
    model = TwoSided(grid, party, reference=party, settlement=Settlement.PRE_DEFAULT)
    values = Promised(grid, party).roll_back(Contract.cds(grid, DATES, [0, 1], loss))[0]
    free, paying = values[0, :, len(grid.states) // 2, :-1, 0, 0]
    high = free / (free - paying)
    span, each = np.minimum(0.2 * high, 1e-3), np.arange(len(high))
    coupons = high - np.array([0, 0.5, 1])[:, None] * span
    risky = model.solve(Contract.cds(grid, DATES, coupons.ravel(), loss)).risky
    a, b, c = risky.reshape(3, len(each), len(each), -1)[:, each, each]
    share = a * c / ((b - a) * (b - c)) / 2 + a * b / ((c - a) * (c - b))
    return np.asarray(1e4 * (high[:, None] - share * span[:, None]))


def limit_premiums(party: Party, steps_a_year: int = 6, intervals: int = 30) -> Floats:
    """`cds_premiums` with the time step's second-order error taken out (Richardson)."""
    coarse, fine = (cds_premiums(paper_grid(n * steps_a_year, intervals), party) for n in (1, 2))
    return (4 * fine - coarse) / 3


def printed_premiums(table: str) -> Floats:
    """One of Tables 4.2 to 4.4, in bp."""
    return np.array(_PREMIUMS[table].split(), dtype=np.float64).reshape(7, 7)


def huge_swap_text() -> list[PaperNumber]:
    """The numbers in the text of §4.4 and §4.5. The AA party pays floating."""
    grid, parties, at = paper_grid(), paper_parties(), LETTERS.index("B")
    bonds = np.exp(VASICEK.log_bond(DATES[1:]))
    floating = np.exp(-VASICEK.log_bond(np.array(0.5), VASICEK.rate + grid.states)) - 1
    fixed = 200 * (grid.prices[grid.rows(DATES[1:])] @ floating).sum() / bonds.sum()
    numbers = [PaperNumber("Huge, §4.4", "riskless swap rate, %", 5.0125, fixed, 1e-4, decimals=4)]
    for name, party, spread, decimals in (
        ("constant", parties["affine"].without_rate_dependence(), 1, 0),
        ("affine", parties["affine"], 2.2, 1),
    ):
        quantity, ours = f"{name} generator, B pays fixed, bp", swap_spreads(grid, party)[1, at]
        erratum = _NEGATIVE if name == "affine" else ""
        numbers.append(
            PaperNumber("Huge, §4.5", quantity, spread, ours, 0.15, erratum, decimals=decimals)
        )
    rate = HullWhite(DiscountCurve.flat(0.05), 0.15, 0.015)
    chain = Lando.fit(rate, jlt_generator(), _SPREADS, _SENSITIVITIES)
    for name, ours in (("γ", chain.levels), ("κ", chain.slopes)):
        numbers += [
            PaperNumber("Huge, §4.5", f"{name} {number}", printed, found.real, 1e-4, decimals=4)
            for number, (printed, found) in enumerate(
                zip(_EIGENVALUES[name], ours[::-1], strict=True), 1
            )
        ]
    return numbers


def huge_swaps() -> list[PaperNumber]:
    """Table 4.1. The AA party pays floating."""
    grid, numbers = paper_grid(), []
    for name, party in paper_parties().items():
        for trigger, row in zip((None, LETTERS.index("BB")), _SWAPS[name], strict=True):
            ours = swap_spreads(grid, party, trigger)[1]
            numbers += [
                PaperNumber(
                    "Huge, Table 4.1",
                    f"{name}, {'BB' if trigger else 'no'} trigger, {LETTERS[at]} pays fixed, bp",
                    printed,
                    float(ours[at]),
                    0.015,
                    _NEGATIVE if name == "affine" else "",
                    decimals=2,
                )
                for at, printed in enumerate(row)
            ]
    return numbers


def huge_default_swaps() -> list[PaperNumber]:
    """Tables 4.2 to 4.4: every cell."""
    parties, numbers = paper_parties(), []
    cases = {
        "4.2": (parties["JLT"], 0.04, ""),
        "4.3, upper": (parties["affine"].without_rate_dependence(), 0.04, ""),
        "4.3, lower": (parties["affine"], 0.04, _NEGATIVE),
        "4.4, upper": (parties["logit"].without_rate_dependence(), 0.7, _LOGIT),
        "4.4, lower": (parties["logit"], 0.7, _LOGIT),
    }
    for table, (party, tolerance, erratum) in cases.items():
        ours, printed = limit_premiums(party), printed_premiums(table)
        numbers += [
            PaperNumber(
                f"Huge, Table {table}",
                f"{LETTERS[row]} name, {LETTERS[column]} seller, bp",
                float(printed[row, column]),
                float(ours[row, column]),
                tolerance,
                erratum,
                decimals=2,
            )
            for row in range(7)
            for column in range(7)
        ]
    return numbers
