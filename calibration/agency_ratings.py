"""Each firm's rating, from those that the agencies give it."""

import numpy as np
import pandas as pd

from ..models.market.rating_scale import NOTCHES
from .inputs import Inputs

IMPLIED = "implied"
"""The agency of a vendor's own reading of CDS spreads."""


def agency_key(agencies: "pd.Series[str]") -> "pd.Series[str]":
    """So that Moody's and MOODYS are one agency. An unnamed one is ""."""
    return agencies.fillna("").astype(str).str.lower().str.replace(r"\W", "", regex=True)


def with_notches(ratings: pd.DataFrame) -> pd.DataFrame:
    """Rows of `ratings` with `key`, their agency's, and `notch`, which is NaN once withdrawn."""
    numbers = {rating: float(number) for number, rating in enumerate(NOTCHES)}
    notch = ratings["rating"].map(numbers).astype(float)
    return ratings.assign(key=agency_key(ratings["agency"]), notch=notch)


def counting(ratings: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """Those that are not withdrawn, best first, and implied ones only where there is no other."""
    rows = ratings.dropna(subset="notch").sort_values("notch", kind="stable")
    rows = rows.assign(real=rows["key"] != IMPLIED)
    return rows[rows["real"] | ~rows.groupby(by)["real"].transform("any")]


def composite(inputs: Inputs, ratings: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """One row of each group: the settings' agency's, else the second best, as in the Basel rules.

    A default at any agency is a default.
    """
    wanted = agency_key(pd.Series([inputs.settings.rating.agency])).item()
    chosen = ratings[(ratings["key"] == wanted) & bool(wanted)].dropna(subset="notch")
    rows = counting(ratings, by)
    ranked = [rows.groupby(by).head(2), chosen, rows[rows["notch"] == len(NOTCHES) - 1]]
    return pd.concat(ranked).drop_duplicates(by, keep="last")


def entity_ratings(inputs: Inputs, ratings: pd.DataFrame | None = None) -> pd.DataFrame:
    """`entity`, `rating`, `notch`, `agency`, `file` and `line` of each firm that is rated today.

    With `ratings`, it is by the latest of those rows.
    """
    rows = inputs.table("ratings") if ratings is None else ratings
    rows = with_notches(rows).sort_values("date", kind="stable")
    rows = composite(inputs, rows.drop_duplicates(["entity", "key"], keep="last"), ["entity"])
    rows = rows[["entity", "rating", "notch", "agency", "file", "line"]]
    return rows.astype({"notch": np.intp}).sort_values("entity", ignore_index=True)
