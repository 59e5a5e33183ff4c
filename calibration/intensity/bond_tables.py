"""The `bond_analytics` and `cds_bond_basis` tables."""

import numpy as np
import pandas as pd

from ...data.findings import Finding
from ...data.outputs.intensity import BOND_ANALYTICS
from ...models.arrays import Floats, Ints
from ...models.intensity.basis import split_spread
from ...models.market.dates import as_dates, years_between
from ...models.products.asset_swap import asset_swap_spread
from ...models.products.bond import RecoveryRule
from ...models.products.bond_analytics import bond_yield, g_spread, modified_duration, z_spread
from ...models.products.cds import cds_legs
from ...models.products.floating_coupons import discount_margin
from ..agency_ratings import entity_ratings
from ..inputs import Inputs
from ..results import CURVE_KEY, Calibration, Results
from .bond_spreads import bond_spreads
from .bond_terms import bond_findings
from .bonds import DayBonds, bonds_by_currency

_ACCRUED_TOLERANCE = 0.005
_CDS_MONTHS = np.concatenate([np.arange(3, 120, 3), np.arange(120, 361, 12)])
_SPREADS = (
    *(
        "g_spread_bp",
        "z_spread_bp",
        "asset_swap_bp",
        "oas_bp",
        "discount_margin_bp",
        "option_value",
    ),
    *("cds_spread_bp", "basis_bp", "default_spread_bp", "non_default_spread_bp"),
    *("issuer_curve_bp", "rating_curve_bp"),
)
_YIELDS = ("yield_pct", "yield_to_worst_pct", "bid_yield_pct", "bid_yield_to_worst_pct")
_DURATIONS = ("duration", "effective_duration", "spread_duration")


def analyse_bonds(inputs: Inputs) -> Results:
    """Each quoted bond's yields and spreads, and every finding on a bond's terms or price."""
    parts = [_in_currency(inputs, *each) for each in bonds_by_currency(inputs).items()]
    return Results.joined([*parts, Results({"cds_bond_basis": _basis(inputs)})])


def _in_currency(inputs: Inputs, currency: str, bonds: DayBonds) -> Results:
    if bonds.rows.empty:
        return Results(findings=bonds.findings)
    worst, bids = bonds.to_worst(bonds.prices), bonds.rows["bid_price"].to_numpy() / 100
    yields = bond_yield(worst, bonds.prices)
    endless = bonds.rows["perpetual"] & ~bonds.rows["is_worked"] & (bonds.rows["end"] == worst.end)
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
    if not (quoted := ~np.isnan(bonds.prices)).any():
        return Results(findings=findings)
    findings += _add_spreads(inputs, currency, rows, bonds)
    _add_cds(inputs, rows, bonds)
    _add_curves(inputs, currency, rows)
    # A linker's spread over a nominal curve means nothing, and nor do a defaulted bond's promises.
    rows.loc[rows["is_linked"] | rows["trades_flat"], list(_SPREADS)] = np.nan
    rows.loc[rows["trades_flat"], [*_YIELDS, *_DURATIONS]] = np.nan
    rows["workout_date"] = rows["workout_date"].mask(endless)
    rows["assumed_terms"] = rows["assumed_terms"].mask(rows["assumed_terms"] == "")
    return Results({"bond_analytics": rows.loc[quoted, BOND_ANALYTICS.names]}, findings)


def _add_spreads(
    inputs: Inputs, currency: str, rows: pd.DataFrame, bonds: DayBonds
) -> list[Finding]:
    worst, prices, missing = bonds.to_worst(bonds.prices), bonds.prices, []
    if (government := inputs.curves.government(currency)) is not None:
        yields = rows["yield_to_worst_pct"].to_numpy() / 100
        rows["g_spread_bp"] = 1e4 * g_spread(worst, yields, government)
    else:
        missing.append("G-spread: deliver a curve of par yields, or name one in curves.government.")
    floats = worst.floating[worst.last]
    if bonds.discounts:
        discount, options, oas = bonds.discount, bonds.options, bonds.oas
        rows["z_spread_bp"] = 1e4 * z_spread(worst, prices, discount)
        rows["asset_swap_bp"] = 1e4 * asset_swap_spread(worst, prices, discount)
        rows["oas_bp"] = 1e4 * oas
        rows["option_value"] = 100 * options.option_value(discount, oas)
        rows["effective_duration"] = options.effective_duration(discount, oas)
        rows["spread_duration"] = options.spread_duration(discount, oas)
        rows["duration"] = rows["duration"].mask(floats, rows["effective_duration"])
        started = rows["margin"].notna() & ~(rows["reset"] > rows["settlement_date"])
        if len(at := np.flatnonzero(started & (rows["index_months"] <= 12))):
            margins = discount_margin(bonds.to_maturity.take(at), prices[at], discount)
            rows.loc[rows.index[at], "discount_margin_bp"] = 1e4 * margins
    else:
        rows[["effective_duration", "spread_duration"]] = np.nan
        rows.loc[floats, [*_YIELDS, "duration"]] = np.nan
        missing.append(f"Z-spread or OAS. {inputs.curves.why_no_discount(currency)}")
    findings = [
        Finding("info", "no_bond_spread", currency, f"{currency} bonds have no {what}")
        for what in missing
    ]
    lost = rows["z_spread_bp"].notna() & rows["oas_bp"].isna()
    problem = (
        "it has no OAS, and so no sensitivities, because no spread gives a price of "
        "{clean_price:.6g} with its calls and puts. Check the price and its rows of bond_calls."
    )
    return findings + bond_findings(rows[lost], "error", "no_oas", problem)


def _add_curves(inputs: Inputs, currency: str, rows: pd.DataFrame) -> None:
    """Each bond's rating, and the spreads that its issuer's curve and its rating's give it."""
    rows["rating"] = rows["entity"].map(entity_ratings(inputs).set_index("entity")["rating"])
    fitted = inputs.results("fits", "bond_implied").set_index("instrument")["model_bp"]
    rows["issuer_curve_bp"] = ("bond " + rows["bond_id"]).map(fitted).astype(float)
    if spreads := bond_spreads(inputs).get(currency):
        rows["rating_curve_bp"] = 1e4 * rows["bond_id"].map(spreads.for_bonds()).astype(float)


def _add_cds(inputs: Inputs, rows: pd.DataFrame, bonds: DayBonds) -> None:
    """The basis is to the OAS, since a CDS has no call."""
    worst = bonds.to_worst(bonds.prices)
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
    rows["basis_bp"] = (rows["cds_spread_bp"] - rows["oas_bp"]).mask(rows["steps_up"])
    rows["non_default_spread_bp"] = rows["oas_bp"] - rows["default_spread_bp"]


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
    gaps = [(rows["accrued"] * each - rows["vendor_accrued"]).abs() for each in (1, bonds.face)]
    apart = fresh & (pd.concat(gaps, axis=1).min(axis=1) > _ACCRUED_TOLERANCE)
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
    problem = (
        "it is index-linked, and is valued at its dirty price, with an index ratio of "
        "{index_ratio:.5f}. Its yields are real, it has no spread, and scenarios hold inflation."
    )
    findings += bond_findings(rows[rows["is_linked"]], "warning", "index_linked", problem)
    problem = (
        "its issuer is in default, so it trades flat: it has no accrued interest and no yield."
    )
    findings += bond_findings(rows[rows["trades_flat"]], "info", "trades_flat", problem)
    problem = "its sinking fund has left {factor:.2%} of its face. A notional is the original face."
    sunk = rows.assign(factor=bonds.to_maturity.factor).query("factor < 1")
    return findings + bond_findings(sunk, "info", "sinking_fund", problem)
