"""What is known of a name beside its quotes."""

import numpy as np
import pandas as pd

from ..models.intensity.cross_section import UNRATED, Traits
from ..models.market.rating_scale import DEFAULT, NOTCHES, letter
from .agency_ratings import entity_ratings
from .inputs import Inputs


def with_traits(inputs: Inputs, rows: pd.DataFrame) -> pd.DataFrame:
    """The rows of names that are not rated D, with `notch`, `letter`, `sector` and `region`.

    What is not known is "", and the notch is then `UNRATED`.
    """
    rows = rows.merge(
        entity_ratings(inputs)[["entity", "rating", "notch"]], how="left", on="entity"
    )
    known = inputs.table("entities")[["entity", "sector", "region"]]
    rows = rows[rows["rating"] != DEFAULT].merge(known, how="left", on="entity")
    rows["letter"] = rows["rating"].map({each: letter(each) for each in NOTCHES}).astype("str")
    rows = rows.fillna({"notch": UNRATED, "letter": "", "sector": "", "region": ""})
    return rows.astype({"notch": np.intp})


def traits_of(rows: pd.DataFrame, *groups: str) -> Traits:
    """Rows with `years` and `notch` as the regression takes them, with these columns as groups."""
    named = {group: rows[group].to_numpy(str) for group in groups}
    return Traits(rows["years"].to_numpy(float), rows["notch"].to_numpy(np.intp), named)
