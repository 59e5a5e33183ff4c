"""What credit events pay on each position, and the value of those that they end."""

from typing import Any

import numpy as np
import pandas as pd

from ...data.findings import Finding
from ...data.inputs import SENIORITIES
from ...data.outputs.scenarios import SETTLEMENTS
from ...models.arrays import Floats
from ...models.market.dates import DAY, as_dates, years_between
from ...models.products.asset_swap import asset_swap_value
from ...models.risk.cash_flows import period_starts
from ...models.risk.write_downs import (
    WriteDowns,
    basket_write_downs,
    cdo_write_downs,
    tranche_write_downs,
)
from ..credit_events import SETTLED, events_on
from ..family import Results
from ..intensity.bonds import day_bonds
from ..market import Market
from ..pools.members import ended_pools, listed_members
from .holdings import BONDS, OPTIONS, book_rows


def settle(market: Market) -> Results:
    """`settlements`, and `valuations` of the positions that have no credit risk left."""
    book, events = book_rows(market), market.table("credit_events")
    single = struck(book, events)
    single = single.join(settled_values(market, single))
    findings = [
        Finding("error", "not_settled", each, f"{each}: {cause}.")
        for each, cause in single.loc[single["pv"].isna(), ["position_id", "cause"]].to_numpy()
    ]
    single, members = single.dropna(subset="pv"), listed_members(market)
    pooled = pool_payments(book, members, members["default"].notna())
    paid = [single.assign(amount=single["cash"]), pooled.assign(in_value=False)]
    ended = book[book["is_pooled"] & book["pool"].isin(ended_pools(members))].assign(pv=0.0)
    values = pd.concat([single, ended])[["position_id", "book", "product", "currency", "pv"]]
    tables = {
        "settlements": pd.concat([rows[SETTLEMENTS.names] for rows in paid]),
        "valuations": values.assign(model=SETTLED),
    }
    return Results(tables, findings)


def struck(book: pd.DataFrame, events: pd.DataFrame) -> pd.DataFrame:
    """The single-name positions that were alive at their name's default, with its terms."""
    rows = book[book["is_single"] & book["entity"].isin(events["entity"])]
    found = events_on(events, rows)
    rows = rows.assign(**{str(column): found[column] for column in found})
    end = rows["expiry"].where(rows["product"].isin(OPTIONS), rows["maturity"])
    return rows[rows["date"] <= end]


def settled_values(market: Market, rows: pd.DataFrame, in_value: Any = None) -> pd.DataFrame:
    """For `struck` rows: `cash`, whether it is still `in_value`, and `pv` or the `cause` of none.

    Options are void. The swap of an asset swap goes on, and a downgrade put pays at maturity.
    """
    product, recovery = rows["product"], rows["recovery_pct"] / 100
    premium = rows["coupon_bp"] / 1e4 * _accrued_years(rows["date"], rows["maturity"])
    cases = [product == "cds", product == "binary_cds", product.isin(BONDS)]
    cash = rows["amount"] * np.select(cases, [1 - recovery - premium, 1 - premium, recovery], 0)
    if in_value is None:
        in_value = ~(rows["settlement_date"] <= pd.Timestamp(market.as_of))
    rest = pd.Series(0.0, rows.index)
    going = product.isin(["asset_swap", "downgrade_put"])
    going &= rows["maturity"] > pd.Timestamp(market.as_of)
    for (name, currency), part in rows[going].groupby(["product", "currency"]):
        rest[part.index] = _what_goes_on(market, str(name), str(currency), part)
    cause = np.where(
        cash.isna(),
        rows["entity"]
        + " has defaulted, but credit_events has no recovery for "
        + rows["seniority"]
        + " debt. Add a row of that seniority, or one with none",
        "its name has defaulted, and the rest of it needs a discount curve and, for an asset "
        "swap, a coupon_bp and sound terms of the bond",
    )
    pv = cash * in_value + rows["amount"] * rest
    return pd.DataFrame({"cash": cash, "in_value": in_value, "pv": pv, "cause": cause})


def _what_goes_on(market: Market, product: str, currency: str, rows: pd.DataFrame) -> Floats:
    if currency not in market.curves.discount_names:
        return np.full(len(rows), np.nan)
    discount, values = market.discount(currency), np.full(len(rows), np.nan)
    if product == "downgrade_put":
        return discount.factor(years_between(market.as_of, as_dates(rows["maturity"])))
    bonds = day_bonds(market, rows["bond_id"].to_list())
    row = pd.Index(bonds.rows["bond_id"]).get_indexer(pd.Index(rows["bond_id"]))
    if (known := row >= 0).any():
        schedule, spread = bonds.to_maturity.take(row[known]), rows["coupon_bp"].to_numpy() / 1e4
        values[known] = asset_swap_value(schedule, -schedule.accrued, discount, spread[known])
    return values


def with_events(members: pd.DataFrame, events: pd.DataFrame) -> pd.DataFrame:
    """`listed_members` after further events. `is_new` marks the members that they take."""
    found = events_on(events, members[["entity"]].assign(seniority=SENIORITIES[0]))
    new = members["defaulted_recovery_pct"].isna() & found["date"].notna()
    return members.assign(
        is_new=new,
        default=members["default"].mask(new, found["date"]),
        defaulted_recovery_pct=members["defaulted_recovery_pct"].mask(new, found["recovery_pct"]),
    )


def pool_payments(
    book: pd.DataFrame, members: pd.DataFrame, wanted: "pd.Series[bool]"
) -> pd.DataFrame:
    """A row like those of `settlements`, on the book's index, for each default that pays.

    `wanted` chooses among the `members`. Defaults of one day count in the order of their names.
    """
    members, parts = members.assign(wanted=wanted), [book.iloc[:0].assign(recovery_pct=0.0)]
    held = book[book["is_pooled"] & book["pool"].isin(members.loc[wanted, "pool"])]
    for (pool, product), rows in held.groupby(["pool", "product"]):
        gone = defaulted(members[members["pool"] == pool])
        downs = write_downs(rows, gone)
        step, at = np.nonzero(gone["wanted"].to_numpy()[:, None] & np.ones(len(rows), bool))
        paid, ended = (np.diff(each, axis=0)[step, at] for each in (downs.paid, downs.outstanding))
        rows = rows.iloc[at].assign(
            entity=gone["entity"].to_numpy()[step],
            date=gone["default"].to_numpy()[step],
            recovery_pct=gone["defaulted_recovery_pct"].to_numpy()[step],
        )
        if product != "cash_flow_cdo":
            years = _accrued_years(rows["date"], rows["maturity"])
            paid = paid + ended * rows["coupon_bp"].to_numpy() / 1e4 * years
        rows = rows.assign(amount=rows["amount"] * paid)
        parts.append(rows[(paid != 0) & (rows["date"] <= rows["maturity"]).to_numpy()])
    return pd.concat(parts)


def defaulted(members: pd.DataFrame) -> pd.DataFrame:
    """One pool's members that have defaulted, in that order, each with its `share` of the pool."""
    weights = members["weight"].fillna(1.0)
    rows = members.assign(share=weights / weights.sum())[weights > 0]
    rows = rows.dropna(subset="defaulted_recovery_pct")
    return rows.sort_values(["default", "entity"], na_position="first")


def write_downs(rows: pd.DataFrame, gone: pd.DataFrame) -> WriteDowns:
    """For positions of one product on one pool, after each of its `defaulted` members."""
    product, shares = rows["product"].iloc[0], gone["share"].to_numpy(float)
    recoveries = gone["defaulted_recovery_pct"].to_numpy(float) / 100
    attach, detach = rows[["attach_pct", "detach_pct"]].to_numpy(float).T / 100
    ones = np.ones(len(rows), np.intp)
    if product == "cds_index":
        return tranche_write_downs(shares, recoveries, np.zeros(len(rows)), np.ones(len(rows)))
    if product in ("tranche", "cash_flow_cdo"):
        layered = tranche_write_downs if product == "tranche" else cdo_write_downs
        return layered(shares, recoveries, attach, detach)
    if product == "contingent_cds":
        first = recoveries[(gone["entity"] == rows["entity"].iloc[0]).to_numpy()].sum()
        return basket_write_downs(np.full(len(gone), first), 2 * ones, 2 * ones)
    nth = rows["nth"].to_numpy(np.intp)
    return basket_write_downs(recoveries, nth if product == "nth_to_default" else ones, nth)


def _accrued_years(days: "pd.Series[Any]", maturities: "pd.Series[Any]") -> Floats:
    """The premium is owed up to and including the day of the default."""
    if days.empty:
        return np.empty(0)
    dates = as_dates(days.to_numpy())
    starts = period_starts(dates, as_dates(maturities.to_numpy()))
    return np.asarray((dates + DAY - starts) / DAY / 360)
