"""The map from distance to default to a real-world probability, and its test on past years."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
import scipy
from scipy.special import ndtr

from ...data.findings import Finding, count, place
from ...models.structural.default_map import (
    LEAST_PROBABILITY,
    SHIPPED_CURVE,
    DefaultCurve,
    FrequencyTable,
    accuracy_ratio,
    log_loss,
)
from ..inputs import Inputs
from ..parameter_rows import parameter_rows
from ..results import LeftOut, Results
from .past_firms import YEAR, past_firms

SUBJECT = "default_map"
_BUCKET_EDGES = np.array([0, 1, 2, 3, 4, 6, 8])
_BUCKETS = np.array(
    ["below 0", "0 to 1", "1 to 2", "2 to 3", "3 to 4", "4 to 6", "6 to 8", "over 8"]
)


@dataclass(frozen=True)
class DefaultMap:
    """A map, with the name that `firm_values.real_world_source` gives it."""

    curve: DefaultCurve | FrequencyTable
    source: Literal["default_frequencies", "history", "shipped"]


def default_map(inputs: Inputs) -> DefaultMap:
    """The desk's own table, else a curve from the workspace's history, else the shipped one."""
    return inputs.once(
        SUBJECT, lambda: _delivered(inputs)[0] or _estimated(inputs, past_firms(inputs))
    )


def analyse_default_map(inputs: Inputs) -> Results:
    """Which map the run used, and how the same method would have done in each past year."""
    values = inputs.results("firm_values", "merton")
    if values.empty:
        raise LeftOut("no firm has a distance to default from merton")
    chosen, past, tables = default_map(inputs), past_firms(inputs), {}
    findings = _delivered(inputs)[1]
    if isinstance(chosen.curve, DefaultCurve):
        source = "estimated" if chosen.source == "history" else "assumed"
        terms = {name: (value, source) for name, value in vars(chosen.curve).items()}
        tables["parameters"] = parameter_rows([SUBJECT], terms).assign(model="merton")
    else:
        low, high = chosen.curve.distances[[0, -1]]
        mapped = values[values["real_world_source"] == chosen.source]
        if beyond := int((~mapped["distance_to_default"].between(low, high)).sum()):
            message = (
                f"default_frequencies covers distances from {low:g} to {high:g}. The frequency at "
                f"its nearer end is given to {count(beyond, 'firm')} beyond that."
            )
            findings.append(Finding("warning", "beyond_default_map", SUBJECT, message))
    if chosen.source == "shipped" and (values["real_world_source"] == "shipped").any():
        message = (
            "Real-world probabilities come from the shipped curve, since there are too few past "
            f"defaults for a map of this workspace's own: {int(past['defaulted'].sum())} where "
            f"structural.min_defaults asks for {inputs.settings.structural.min_defaults}. Deliver "
            "default_frequencies, or more years of firms with their credit_events."
        )
        findings.append(Finding("info", "too_few_defaults", SUBJECT, message))
    return Results(tables | (_backtest(inputs, past) if len(past) else {}), findings)


def _delivered(inputs: Inputs) -> tuple[DefaultMap | None, list[Finding]]:
    """The rows of the horizon nearest to a year, turned to one year at a flat hazard rate."""
    rows = inputs.table("default_frequencies")
    if rows.empty:
        return None, []
    horizon = float(min(rows["horizon_years"].unique(), key=lambda years: abs(years - 1)))
    rows = rows[rows["horizon_years"] == horizon].sort_values("distance_to_default")
    file, line = str(rows["file"].iloc[0]), int(rows["line"].iloc[0])

    def finding(severity: Literal["error", "warning"], code: str, problem: str) -> Finding:
        message = f"{place(file, line)}: default_frequencies {problem}."
        return Finding(severity, code, SUBJECT, message, file, line)

    given = 1 - (1 - rows["pd_pct"].to_numpy(float) / 100) ** (1 / horizon)
    if given[0] <= given[-1]:
        problem = "is not used: it needs two distances or more, and must fall from first to last"
        return None, [finding("error", "bad_default_map", problem)]
    doubts = {
        f"has no horizon of one year, so that of {horizon:g} is turned to one at a flat hazard "
        "rate": horizon != 1,
        "rises with the distance in places, where neighbours are averaged": (
            np.diff(given) > 0
        ).any(),
        "has frequencies under 0.1 bp, which are raised to that": (
            given < LEAST_PROBABILITY * (1 - 1e-6)
        ).any(),
    }
    table = FrequencyTable(
        rows["distance_to_default"].to_numpy(float),
        scipy.optimize.isotonic_regression(given, increasing=False).x,
    )
    findings = [
        finding("warning", "default_map_adjusted", k) for k, holds in doubts.items() if holds
    ]
    return DefaultMap(table, "default_frequencies"), findings


def _estimated(inputs: Inputs, past: pd.DataFrame) -> DefaultMap:
    least, defaulted = inputs.settings.structural.min_defaults, past["defaulted"].to_numpy(bool)
    if min(defaulted.sum(), (~defaulted).sum()) < least:
        return DefaultMap(SHIPPED_CURVE, "shipped")
    distance, year = past["distance"].to_numpy(float), past["year"].to_numpy(np.intp)
    return DefaultMap(DefaultCurve.fit(distance, defaulted, year, least), "history")


def _backtest(inputs: Inputs, past: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Each year's firms meet a map from the earlier years whose outcome was known by then."""
    delivered, years, tested = _delivered(inputs)[0], [], []
    for year, firms in past.groupby("year"):
        known = past[past["date"] + YEAR <= firms["date"].min()]
        used = delivered or _estimated(inputs, known)
        distance, defaulted = firms["distance"].to_numpy(float), firms["defaulted"].to_numpy(bool)
        predicted = used.curve.probability(distance)
        earlier = known["defaulted"].to_numpy(bool)
        years.append(
            {
                "year": year,
                "map": used.source,
                "firms": len(firms),
                "defaults": defaulted.sum(),
                "expected_defaults": predicted.sum(),
                "accuracy_ratio": accuracy_ratio(-distance, defaulted),
                "log_loss": log_loss(predicted, defaulted),
                "constant_log_loss": log_loss(earlier.mean(), defaulted) if earlier.any() else None,
            }
        )
        tested.append(firms.assign(map=used.source, predicted=predicted, normal=ndtr(-distance)))
    rows = pd.concat(tested)
    rows["place"] = np.searchsorted(_BUCKET_EDGES, rows["distance"], side="right")
    groups = rows.groupby(["map", "place"])
    buckets = pd.DataFrame(
        {
            "mean_distance": groups["distance"].mean(),
            "firms": groups.size(),
            "defaults": groups["defaulted"].sum(),
            "predicted_pct": 100 * groups["predicted"].mean(),
            "observed_pct": 100 * groups["defaulted"].mean(),
            "normal_tail_pct": 100 * groups["normal"].mean(),
        }
    ).reset_index()
    buckets["bucket"] = _BUCKETS[buckets.pop("place")]
    by_year = pd.DataFrame(years).astype({"constant_log_loss": float}).replace(np.inf, np.nan)
    return {"default_backtest": by_year, "default_buckets": buckets}
