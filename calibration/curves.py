"""The day's riskless curves, and which of them serves which purpose."""

from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np
import pandas as pd

from ..data.errors import HazardlineError, suggestion
from ..data.findings import Finding, place, some
from ..data.settings import Settings
from ..models.market.conventions import RateConventions
from ..models.market.curve_bootstrap import CurveError, bootstrap_discount_curve
from ..models.market.discount import DiscountCurve
from ..models.market.rate_instruments import par_loan
from .rate_terms import NEED_CONVENTIONS, as_quotes, conventions_of, live_quotes, no_conventions
from .results import Results


@dataclass
class CurveSet:
    """Curves by name and currency, and for each currency the names of those in use."""

    curves: dict[tuple[str, str], DiscountCurve] = field(default_factory=dict)
    discount_names: dict[str, str] = field(default_factory=dict)
    government_names: dict[str, str] = field(default_factory=dict)
    problems: dict[str, str] = field(default_factory=dict)
    results: Results = field(default_factory=Results)
    """Rows of `discount_curves` and `fits`, and the findings on the curves."""

    def government(self, currency: str) -> DiscountCurve | None:
        """The benchmark of bond spreads, if the currency has one."""
        return self.curves.get((self.government_names.get(currency, ""), currency))

    def why_no_discount(self, currency: str) -> str:
        """The cause and the cure, for a currency that is not in `discount_names`."""
        return self.problems.get(
            currency,
            f"There is no {currency} discount curve. Deliver {currency} rates for the day.",
        )


def build_curves(as_of: date, rates: pd.DataFrame, settings: Settings) -> CurveSet:
    """Bootstrap every curve. With no discount curve at all there is no run."""
    if rates.empty:
        raise HazardlineError(f"There are no interest rates for {as_of}.")
    found, findings, rates = CurveSet(), [], live_quotes(as_of, rates)
    points: list[pd.DataFrame] = []
    for (name, code), rows in rates.groupby(["curve", "currency"]):
        currency, conventions = str(code), conventions_of(settings, str(code))
        if conventions is None and rows["instrument"].isin(NEED_CONVENTIONS).any():
            file, line = rows["file"].iloc[0], int(rows["line"].iloc[0])
            message = f"{place(file, line)}: curve {name} is left out. {no_conventions(currency)}."
            findings.append(Finding("error", "no_conventions", str(name), message, file, line))
            continue
        try:
            # Zero rates and par yields read nothing of the conventions.
            found.curves[str(name), currency], fitted = _fit(
                as_of, conventions or RateConventions(), rows
            )
            points.append(fitted)
        except CurveError as error:
            row = rows.iloc[error.quote]
            message = (
                f"{place(row['file'], row['line'])}: curve {name} cannot take its {row['label']} "
                f"{row['instrument']} rate of {row['rate_pct']:g}%: {error}. Correct or remove it."
            )
            findings.append(
                Finding("error", "curve_failed", str(name), message, row["file"], int(row["line"]))
            )
    for code, rows in rates.groupby("currency"):
        findings += _assign_roles(settings, found, str(code), rows, findings)
    if not found.discount_names:
        raise HazardlineError(next(iter(found.problems.values())))
    found.results = Results(_tables(pd.concat(points, ignore_index=True), found), findings)
    return found


def _fit(
    as_of: date, conventions: RateConventions, rows: pd.DataFrame
) -> tuple[DiscountCurve, pd.DataFrame]:
    quotes = as_quotes(as_of, rows)
    curve = bootstrap_discount_curve(as_of, quotes, conventions)
    curve = replace(curve, cds_calendar=conventions.cds_calendar)
    loans = [par_loan(as_of, quote, conventions) for quote in quotes]
    years = np.array([loan.payments[-1] for loan in loans])
    return curve, rows.assign(
        tenor=rows["label"],
        years=years,
        discount_factor=curve.factor(years),
        zero_rate_pct=100 * curve.zero_rate(years),
        model_bp=[1e4 * loan.par_rate(curve) for loan in loans],
    ).sort_values("years")


def _assign_roles(
    settings: Settings, found: CurveSet, currency: str, rows: pd.DataFrame, failed: list[Finding]
) -> list[Finding]:
    def having(*instruments: str) -> list[str]:
        return sorted(set(rows.loc[rows["instrument"].isin(instruments), "curve"]))

    chosen, names = settings.curves, sorted(set(rows["curve"]))
    government = [chosen.government[currency]] if currency in chosen.government else []
    government = government or having("par_yield") or having("zero")
    if len(government) == 1 and government[0] in names:
        found.government_names[currency] = government[0]
    elif currency in chosen.government:
        raise HazardlineError(_not_there("government", currency, government[0], names))

    wanted = [chosen.discount[currency]] if currency in chosen.discount else []
    wanted = wanted or having("ois") or having("swap") or having("discount_factor") or names
    if len(wanted) > 1:
        found.problems[currency] = (
            f"{currency} has several curves that could discount CDS: {some(wanted)}. Choose one "
            f'in hazardline.toml, under [curves]: discount = {{ {currency} = "{wanted[0]}" }}'
        )
    elif wanted[0] not in names:
        found.problems[currency] = _not_there("discount", currency, wanted[0], names)
    elif (wanted[0], currency) not in found.curves:
        found.problems[currency] = next(f.message for f in failed if f.subject == wanted[0])
    else:
        found.discount_names[currency] = wanted[0]
        if currency not in chosen.discount and not having("ois", "swap", "discount_factor"):
            message = f"{currency} has no OIS or swap curve, so CDS discount on {wanted[0]}."
            return [Finding("info", "discount_curve", wanted[0], message)]
    return []


def _not_there(role: str, currency: str, name: str, names: list[str]) -> str:
    return (
        f'hazardline.toml, curves.{role}: {currency} has no curve "{name}" for the day. '
        f"{suggestion(name, names)}"
    )


def _tables(points: pd.DataFrame, found: CurveSet) -> dict[str, pd.DataFrame]:
    points["discounts_cds"] = points["curve"] == points["currency"].map(found.discount_names)
    shared = points.groupby("curve")["currency"].transform("nunique") > 1
    fits = pd.DataFrame(
        {
            "subject": points["curve"].mask(shared, points["curve"] + " " + points["currency"]),
            "model": "discount",
            "instrument": points["instrument"] + " " + points["tenor"],
            "market_bp": 100 * points["rate_pct"],
            "model_bp": points["model_bp"],
            "error_bp": points["model_bp"] - 100 * points["rate_pct"],
            "quote_date": points["date"],
        }
    )
    columns = ["curve", "currency", "tenor", "years", "discount_factor", "zero_rate_pct"]
    return {"discount_curves": points[[*columns, "discounts_cds"]], "fits": fits}
