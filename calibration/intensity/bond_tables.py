"""The `bond_analytics` and `cds_bond_basis` tables."""

import numpy as np
import pandas as pd

from ...data.findings import Finding, count, some
from ...data.outputs.intensity import BOND_ANALYTICS
from ...models.arrays import Floats, Ints
from ...models.intensity.basis import split_spread
from ...models.market.bond_schedule import BondSchedule
from ...models.market.dates import as_dates, years_between
from ...models.products.asset_swap import asset_swap_spread
from ...models.products.bond import RecoveryRule
from ...models.products.bond_analytics import bond_yield, g_spread, modified_duration, z_spread
from ...models.products.cds import cds_legs
from ..inputs import Inputs
from ..results import CURVE_KEY, Calibration, Results
from .bonds import DayBonds, bond_findings, day_bonds

_ACCRUED_TOLERANCE = 0.005
_CDS_MONTHS = np.concatenate([np.arange(3, 120, 3), np.arange(120, 361, 12)])
_SPREADS = ("g_spread_bp", "z_spread_bp", "asset_swap_bp", "cds_spread_bp", "default_spread_bp")


def analyse_bonds(inputs: Inputs) -> Results:
    """Each quoted bond's yields and spreads, and every finding on a bond's terms or price."""
    bonds = day_bonds(inputs)
    quoted = np.flatnonzero(~np.isnan(bonds.prices))
    worst, bids = bonds.to_worst(bonds.prices), bonds.rows["bid_price"].to_numpy() / 100
    yields = bond_yield(worst, bonds.prices)
    rows = bonds.rows.assign(
        clean_price=100 * bonds.prices,
        accrued=100 * worst.accrued,
        yield_pct=100 * bond_yield(bonds.to_maturity, bonds.prices),
        yield_to_worst_pct=100 * yields,
        duration=modified_duration(worst, yields),
        workout_date=worst.end,
        settlement_date=worst.settlement,
        bid_yield_pct=100 * bond_yield(bonds.to_maturity, bids),
        bid_yield_to_worst_pct=100 * bond_yield(bonds.to_worst(bids), bids),
        cds_extrapolated=pd.array([None] * len(bids), dtype="boolean"),
        **dict.fromkeys(_SPREADS, np.nan),
    )
    findings = [*bonds.findings, *_doubts(bonds, rows)]
    rows, worst = rows.iloc[quoted].reset_index(drop=True), worst.take(quoted)
    findings += _add_spreads(inputs, rows, worst)
    _add_cds(inputs, rows, worst)
    tables = {"bond_analytics": rows[BOND_ANALYTICS.names], "cds_bond_basis": _basis(inputs)}
    return Results(tables, findings)


def _add_spreads(inputs: Inputs, rows: pd.DataFrame, worst: BondSchedule) -> list[Finding]:
    findings = []
    for code, bonds in rows.groupby("currency"):
        currency, at, prices = str(code), bonds.index, bonds["price"].to_numpy()
        schedule, missing = worst.take(at.to_numpy()), []
        if (government := inputs.curves.government(currency)) is not None:
            yields = bonds["yield_to_worst_pct"].to_numpy() / 100
            rows.loc[at, "g_spread_bp"] = 1e4 * g_spread(schedule, yields, government)
        else:
            missing.append(
                "G-spread: deliver a curve of par yields, or name one in curves.government."
            )
        if currency in inputs.curves.discount_names:
            discount = inputs.discount(currency)
            rows.loc[at, "z_spread_bp"] = 1e4 * z_spread(schedule, prices, discount)
            rows.loc[at, "asset_swap_bp"] = 1e4 * asset_swap_spread(schedule, prices, discount)
        else:
            missing.append(f"Z-spread. {inputs.curves.why_no_discount(currency)}")
        findings += [
            Finding("info", "no_bond_spread", currency, f"{currency} bonds have no {what}")
            for what in missing
        ]
    return findings


def _add_cds(inputs: Inputs, rows: pd.DataFrame, worst: BondSchedule) -> None:
    for fit in inputs.calibrations("isda"):
        at, name = _matched(rows, fit)
        if len(at):
            spreads = _par_spreads(inputs, fit, name, years_between(inputs.as_of, worst.end[at]))
            rows.loc[rows.index[at], "cds_spread_bp"] = 1e4 * spreads
            last = as_dates(fit.subjects["last_quote"])[name]
            rows.loc[rows.index[at], "cds_extrapolated"] = worst.end[at] > last
    rule = RecoveryRule(inputs.settings.intensity.bond_recovery)
    for fit in inputs.calibrations("cir"):
        at, name = _matched(rows, fit)
        if len(at):
            prices, recovery = rows["price"].to_numpy()[at], fit.subjects["recovery"].to_numpy()
            default = split_spread(fit.model, worst.take(at), prices, name, recovery[name], rule)[0]
            rows.loc[rows.index[at], "default_spread_bp"] = 1e4 * default
    # A step-up's price holds the worth of its provision, which is neither basis nor illiquidity.
    rows["default_spread_bp"] = rows["default_spread_bp"].mask(rows["steps_up"])
    rows["basis_bp"] = (rows["cds_spread_bp"] - rows["z_spread_bp"]).mask(rows["steps_up"])
    rows["non_default_spread_bp"] = rows["z_spread_bp"] - rows["default_spread_bp"]


def _matched(rows: pd.DataFrame, fit: Calibration) -> tuple[Ints, Ints]:
    """The bonds on this calibration's curves, short of any cut, and the name of each."""
    names = fit.subjects[[*CURVE_KEY, "valid_to"]].reset_index(names="name")
    pairs = rows[[*CURVE_KEY, "workout_date"]].reset_index(names="row").merge(names, on=CURVE_KEY)
    pairs = pairs[~(pairs["workout_date"] > pairs["valid_to"])]
    return pairs["row"].to_numpy(), pairs["name"].to_numpy()


def _par_spreads(inputs: Inputs, fit: Calibration, name: Ints, years: Floats) -> Floats:
    """On a line between the standard contracts on each side, and flat beyond the last."""
    maturities = inputs.standard_maturity(_CDS_MONTHS)
    maturities = maturities[maturities > as_dates(inputs.as_of)]
    legs = cds_legs(fit.model, inputs.as_of, maturities)
    spreads = legs.par_spread(fit.subjects["recovery"].to_numpy())
    place = np.interp(years, years_between(inputs.as_of, maturities), np.arange(len(maturities)))
    row = np.minimum(place.astype(np.intp), len(maturities) - 2)
    before, after = spreads[row, name], spreads[row + 1, name]
    return np.asarray(before + (place - row) * (after - before))


def _basis(inputs: Inputs) -> pd.DataFrame:
    def five_year(model: str, column: str) -> pd.DataFrame:
        rows = inputs.results("spreads", model).query("tenor == '5Y'")
        return rows[CURVE_KEY].assign(**{column: rows["spread_bp"]})

    rows = five_year("isda", "market_bp").merge(five_year("bond_implied", "bond_implied_bp"))
    return rows.assign(basis_bp=rows["market_bp"] - rows["bond_implied_bp"])


def _doubts(bonds: DayBonds, rows: pd.DataFrame) -> list[Finding]:
    """Where the terms may not be those that the market trades."""
    fresh = rows["quote_date"] == pd.Timestamp(bonds.to_maturity.today)
    apart = fresh & ((rows["accrued"] - rows["vendor_accrued"]).abs() > _ACCRUED_TOLERANCE)
    problem = (
        "its terms give accrued interest of {accrued:.4f}, and the vendor says "
        "{vendor_accrued:.4f}. Check its day count, coupon dates and settlement days."
    )
    findings = bond_findings(rows[apart], "warning", "accrued_differs", problem)
    problem = (
        "it steps up, and pays {coupon_pct:g}% today, with {stepped_bp:g} bp of steps. Its yields "
        "and spreads hold that coupon to the end, it is in no curve, and only rating models value "
        "it: see step_up_values.{doubt}"
    )
    sure = rows["doubt"] == ""
    findings += bond_findings(rows[rows["steps_up"] & sure], "info", "step_up", problem)
    findings += bond_findings(rows[rows["steps_up"] & ~sure], "warning", "step_up", problem)
    has_calls = np.bincount(bonds.ways.bond, minlength=len(rows)) > 1
    cases = {
        "callable, with no call date ahead in bond_calls": (rows["redemption"] == "callable")
        & ~has_calls,
        "putable, and a put is not valued": rows["redemption"] == "putable",
    }
    for what, case in cases.items():
        if len(ids := rows.loc[case.fillna(False), "bond_id"]):
            message = (
                f"Taken to run to maturity, though {what}: {count(len(ids), 'bond')}, {some(ids)}."
            )
            findings.append(Finding("warning", "option_ignored", ids.iloc[0], message))
    return findings
