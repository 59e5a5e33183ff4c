"""Index quotes. An index whose members' curves are not known stands as a single name."""

import numpy as np
import pandas as pd

from ..data.inputs import SENIORITIES
from ..models.intensity.isda import quoted_spread_from_upfront
from ..models.market.dates import Tenor, as_dates
from .inputs import Inputs, Only
from .series import series_maturities


def as_cds_quotes(inputs: Inputs, rows: pd.DataFrame) -> pd.DataFrame:
    """Rows of `index_quotes` with the columns of `cds_quotes`. A price wins over a spread."""
    rows = rows.assign(
        entity=rows["pool"],
        seniority=SENIORITIES[0],
        upfront_pct=100 - rows["price"],
        quoted_spread_bp=rows["quoted_spread_bp"].where(rows["price"].isna()),
    )
    like = inputs.table("cds_quotes")
    return rows.reindex(columns=like.columns).astype(like.dtypes)


def indices_without_members(inputs: Inputs) -> list[str]:
    """The quoted indices with no list of members, or with too many members that have no quotes."""
    return inputs.once("indices without members", lambda: _without_members(inputs))


def _without_members(inputs: Inputs) -> list[str]:
    indices = inputs.table("index_quotes")[["pool", "currency"]].drop_duplicates("pool")
    if indices.empty:
        return []
    members = inputs.table("pools").merge(indices).fillna({"weight": 1.0})
    gone = members["entity"].isin(inputs.table("credit_events")["entity"])
    live = members[members["defaulted_recovery_pct"].isna() & ~gone]
    quoted = pd.MultiIndex.from_frame(inputs.table("cds_quotes")[["entity", "currency"]])
    lacks = ~pd.MultiIndex.from_frame(live[["entity", "currency"]]).isin(quoted)
    share = (live["weight"] * lacks).groupby(live["pool"]).sum() / live.groupby("pool")[
        "weight"
    ].sum()
    bare = share.index[100 * share > inputs.settings.pools.most_proxied_pct]
    return sorted({*bare, *(set(indices["pool"]) - set(members["pool"]))})


def single_name_quotes(inputs: Inputs) -> pd.DataFrame:
    """The day's `cds_quotes`, with the quotes of each index that stands as a single name."""
    quotes = inputs.table("cds_quotes")
    if not (bare := indices_without_members(inputs)):
        return quotes
    indices = inputs.table("index_quotes").query("pool in @bare")
    dated = indices["pool"].isin(inputs.table("pools").dropna(subset="series_start")["pool"])
    ends = indices["maturity"].mask(dated, series_maturities(inputs, indices))
    indices = as_cds_quotes(inputs, indices.assign(maturity=ends))
    return pd.concat([quotes[~quotes["entity"].isin(bare)], indices], ignore_index=True)


def index_history(inputs: Inputs, days: int, only: Only) -> pd.DataFrame:
    """The past quotes of the indices among `only`'s entities, like rows of `cds_quotes`.

    A price stands as the quoted spread at which today's contract of its tenor has that price.
    """
    wanted = {"pool" if column == "entity" else column: those for column, those in only.items()}
    rows = as_cds_quotes(inputs, inputs.history("index_quotes", days, wanted))
    priced = rows[rows["upfront_pct"].notna() & rows["currency"].isin(inputs.curves.discount_names)]
    for _, alike in priced.groupby(["currency", "tenor", "maturity"], dropna=False):
        currency, tenor, maturity = alike[["currency", "tenor", "maturity"]].iloc[0]
        end = (
            as_dates(maturity.date())
            if pd.isna(tenor)
            else inputs.standard_maturity(3 * round(4 * Tenor.parse(tenor).years))
        )
        if end > np.datetime64(inputs.as_of):
            recovery = alike["recovery_pct"].fillna(inputs.settings.cds.recovery_pct) / 100
            terms = (
                each.to_numpy(float)
                for each in (alike["upfront_pct"] / 100, alike["coupon_bp"] / 1e4, recovery)
            )
            spreads = quoted_spread_from_upfront(
                inputs.as_of, inputs.discount(currency), end, *terms
            )
            rows.loc[alike.index, "quoted_spread_bp"] = 1e4 * spreads
    return rows
