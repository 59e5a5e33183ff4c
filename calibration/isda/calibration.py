"""Bootstrap a batch of names, and publish how each quote fared."""

import numpy as np
import pandas as pd

from ...data.findings import Finding
from ...models.arrays import Floats
from ...models.intensity.hazard_curves import HazardCurves
from ...models.intensity.isda import (
    CdsQuotes,
    NegativeHazard,
    QuoteFit,
    bootstrap_hazard_curves,
    quoted_spread_from_upfront,
    upfront_from_quoted_spread,
)
from ...models.market.dates import as_dates, years_between
from ...models.market.discount import DiscountCurve
from ...models.products.cds import cds_legs
from ..inputs import Inputs
from ..results import Calibration, Results
from .quotes import dated_quotes, quote_findings

_HAZARD = "hazard_pct to "
_HIGH_YIELD_BP = 300
"""From this quoted spread on, a contract with no stated coupon is taken to pay 500 bp, not 100."""


def calibrate(inputs: Inputs, names: pd.DataFrame) -> Calibration:
    """One hazard curve for each name."""
    discount = inputs.discount(names["currency"].iloc[0])
    quotes, findings = dated_quotes(inputs, names)
    findings += state_as_upfronts(inputs, discount, quotes)
    if quotes.empty:
        return Calibration(None, names.iloc[:0], failures=findings)
    maturities, quotes["row"] = np.unique(as_dates(quotes["maturity"]), return_inverse=True)
    cells = (quotes["row"].to_numpy(), quotes["name"].to_numpy())
    coupons = np.full((len(maturities), len(names)), np.nan)
    upfronts = np.zeros_like(coupons)
    coupons[cells], upfronts[cells] = quotes["coupon"], quotes["upfront"]
    fit = bootstrap_hazard_curves(
        inputs.as_of,
        discount,
        CdsQuotes(maturities, coupons, names["recovery"].to_numpy(), upfronts),
        NegativeHazard(inputs.settings.cds.negative_hazard),
    )
    quotes["outcome"], quotes["hazard"] = fit.outcomes[cells], fit.curves.hazards[cells]
    good = quotes["outcome"].isin([QuoteFit.FITTED, QuoteFit.FITTED_NEGATIVE])
    findings += _outcome_findings(quotes, good) + _recovery_findings(quotes)

    last = quotes[good].groupby("name")["maturity"].max()
    cut = last.index.isin(quotes.loc[~good, "name"])
    subjects = names.iloc[last.index].assign(last_quote=last, valid_to=last.where(cut))
    curves = HazardCurves(discount, fit.curves.knots, fit.curves.hazards[:, last.index])
    fitted = quotes[good].assign(name=np.searchsorted(last.index, quotes.loc[good, "name"]))
    tables = {"fits": _fits(inputs, curves, fitted), "parameters": _parameters(subjects, fitted)}
    kept = set(subjects["subject"])
    failed = [f for f in findings if f.subject not in kept and f.severity == "error"]
    others = [f for f in findings if f.subject in kept]
    return Calibration(curves, subjects, Results(tables, others), failed)


def rebuild(inputs: Inputs, subjects: pd.DataFrame, parameters: pd.DataFrame) -> HazardCurves:
    """The curves from their published hazard rates."""
    rates = parameters[parameters["subject"].isin(subjects["subject"])]
    rates = rates[rates["name"].str.startswith(_HAZARD)]
    grid = rates.pivot(index="name", columns="subject", values="value")[subjects["subject"]]
    knots = years_between(inputs.as_of, as_dates(grid.index.str.removeprefix(_HAZARD).to_list()))
    discount = inputs.discount(subjects["currency"].iloc[0])
    return HazardCurves(discount, knots, grid.bfill().ffill().to_numpy() / 100)


def state_as_upfronts(
    inputs: Inputs, discount: DiscountCurve, quotes: pd.DataFrame
) -> list[Finding]:
    """Add each quote's `kind`, `market_bp`, and the `coupon` and `upfront` that it stands for."""
    is_par = quotes["par_spread_bp"].notna()
    is_quoted = ~is_par & quotes["quoted_spread_bp"].notna()
    quotes["kind"] = np.select([is_par, is_quoted], ["", " quoted"], " upfront")
    spread = quotes["par_spread_bp"].fillna(quotes["quoted_spread_bp"])
    quotes["market_bp"] = spread.fillna(100 * quotes["upfront_pct"])
    guessed = is_quoted & quotes["coupon_bp"].isna()
    quotes.loc[guessed, "coupon_bp"] = np.where(spread[guessed] < _HIGH_YIELD_BP, 100.0, 500.0)
    quotes["coupon"] = quotes["par_spread_bp"].fillna(quotes["coupon_bp"]) / 1e4
    quotes["upfront"] = (quotes["upfront_pct"] / 100).mask(is_par, 0.0)
    for maturity, rows in quotes[is_quoted].groupby("maturity"):
        quotes.loc[rows.index, "upfront"] = upfront_from_quoted_spread(
            inputs.as_of,
            discount,
            as_dates(str(maturity)[:10]),
            rows["market_bp"].to_numpy() / 1e4,
            rows["coupon"].to_numpy(),
            rows["recovery"].to_numpy(),
        )
    problem = "its quoted spreads state no coupon, so the standard {coupon_bp:g} bp is assumed."
    once = quotes[guessed].drop_duplicates("name")
    return quote_findings(once, "warning", "assumed_coupon", problem)


def _outcome_findings(quotes: pd.DataFrame, good: "pd.Series[bool]") -> list[Finding]:
    odd = quotes[quotes["name"].isin(quotes.loc[quotes["outcome"] != QuoteFit.FITTED, "name"])]
    if odd.empty:
        return []
    shown = odd["market_bp"].map("{:g} bp".format) + odd["kind"]
    before = (" after " + shown + " at " + odd["label"]).groupby(odd["name"]).shift().fillna("")
    reached = odd["label"].where(good).groupby(odd["name"]).transform("last")
    odd = odd.assign(
        what="the " + odd["label"] + " quote (" + shown + before + ")",
        kept=("Fitted up to " + reached).fillna("It has no curve"),
    )
    cases = (
        (
            QuoteFit.NEEDS_NEGATIVE,
            "negative_hazard",
            'no positive hazard rate fits {what}. {kept}; set cds.negative_hazard = "allow" to '
            "fit it anyway.",
        ),
        (
            QuoteFit.UNREACHABLE,
            "unreachable_quote",
            "no hazard rate of any size fits {what} at a recovery of {recovery:.0%}. {kept}; "
            "check the quote and the recovery.",
        ),
    )
    findings = [
        finding
        for outcome, code, problem in cases
        for finding in quote_findings(odd[odd["outcome"] == outcome], "error", code, problem)
    ]
    allowed = odd[odd["outcome"] == QuoteFit.FITTED_NEGATIVE]
    problem = "{what} is fitted with a negative hazard rate, {hazard:.2%}: survival rises there."
    return findings + quote_findings(allowed, "warning", "negative_hazard", problem)


def _recovery_findings(quotes: pd.DataFrame) -> list[Finding]:
    mixed = quotes[(quotes["recovery_pct"] - 100 * quotes["recovery"]).abs() > 1e-6]
    problem = "its quotes state different recoveries. Their median, {recovery:.1%}, is used."
    return quote_findings(mixed.drop_duplicates("name"), "warning", "mixed_recovery", problem)


def _fits(inputs: Inputs, curves: HazardCurves, quotes: pd.DataFrame) -> pd.DataFrame:
    """Each quote, repriced by the product's own pricer and stated in the quote's own terms."""
    if quotes.empty:
        return pd.DataFrame()
    maturities, rows = np.unique(as_dates(quotes["maturity"]), return_inverse=True)
    legs = cds_legs(curves, inputs.as_of, maturities).pick(rows, quotes["name"].to_numpy())
    recovery, coupon = quotes["recovery"].to_numpy(), quotes["coupon"].to_numpy()
    upfront = legs.upfront(coupon, recovery)
    model: Floats = np.where(quotes["kind"] == "", legs.par_spread(recovery), upfront)
    is_quoted = (quotes["kind"] == " quoted").to_numpy()
    for row in np.unique(rows[is_quoted]):
        at = is_quoted & (rows == row)
        model[at] = quoted_spread_from_upfront(
            inputs.as_of, curves.discount, maturities[row], upfront[at], coupon[at], recovery[at]
        )
    return quotes[["subject", "market_bp", "maturity"]].assign(
        instrument="cds " + quotes["label"] + quotes["kind"],
        model_bp=1e4 * model,
        error_bp=1e4 * model - quotes["market_bp"],
        quote_date=quotes["date"],
    )


def _parameters(subjects: pd.DataFrame, quotes: pd.DataFrame) -> pd.DataFrame:
    ends = np.datetime_as_string(as_dates(quotes["maturity"]))
    hazards = quotes[["subject"]].assign(
        name=np.strings.add(_HAZARD, ends), value=100 * quotes["hazard"], source="fitted"
    )
    recoveries = subjects[["subject"]].assign(
        name="recovery_pct", value=100 * subjects["recovery"], source="assumed"
    )
    return pd.concat([hazards, recoveries]).sort_values("subject", kind="stable")
