"""How much of the book each finding touches, so that what matters most is read first."""

import numpy as np
import pandas as pd

from ..calibration.market import Market
from ..calibration.pools.members import listed_members
from ..data.inputs import INPUTS, POSITIONS
from .holdings import Holdings

_NAMING = ("position_id", "entity", "second_entity", "counterparty", "bond_id", "pool", "currency")
_OF_NAMES = [
    name
    for name, table in INPUTS.items()
    if {"entity", "bond_id", "pool"} & set(table.key) and table is not POSITIONS
]


def notional_touched(market: Market, findings: pd.DataFrame) -> "pd.Series[float]":
    """The notional that stands on each finding's subject, through pools by weight.

    It is 0 for a name, a bond or a pool that is not held, and NaN for a file or a model.
    """
    book = Holdings.of(market).rows
    size = book["notional"] * np.nan_to_num(market.exchange_rates(book["currency"]), nan=1)
    members = listed_members(market).fillna({"weight": 1.0})
    share = members["weight"] / members.groupby("pool")["weight"].transform("sum")
    on_pools = members["pool"].map(size.groupby(book["pool"]).sum()).astype(float) * share
    parts = [size.groupby(book[name]).sum() for name in _NAMING]
    sizes = pd.concat([*parts, on_pools.groupby(members["entity"]).sum()]).groupby(level=0).sum()
    for subjects, stands_for in (
        (market.names.rows.rename(columns={"subject": "name"}), "entity"),
        (market.table("rates").rename(columns={"curve": "name"}), "currency"),
        (market.table("bonds").assign(name=lambda bonds: bonds["bond_id"]), "bond_id"),
    ):
        more = subjects[stands_for].map(sizes).astype(float).fillna(0).groupby(subjects["name"])
        sizes = sizes.combine_first(more.max())
    found = findings["subject"].map(sizes).astype(float)
    is_on_a_row = findings["input_table"].isin(_OF_NAMES) & findings["line"].notna()
    is_on_a_name = findings["subject"].isin(members["pool"]) | is_on_a_row
    for name in (name for name in _OF_NAMES if "entity" in INPUTS[name].key):
        is_on_a_name |= findings["subject"].isin(market.table(name)["entity"].unique())
    return found.mask(found.isna() & is_on_a_name & (findings["subject"] != findings["file"]), 0)
