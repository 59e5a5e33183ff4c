"""The sensitivities of every position that has a primary value."""

import numpy as np
import pandas as pd

from ..calibration.agency_ratings import entity_ratings
from ..calibration.results import Results
from ..data.findings import Finding
from ..data.outputs.risk import BUMPS, TOTAL
from .product import doubts
from .totals import reporting_totals
from .valued_book import ValuedBook
from .values import DeltaHedged, Slopes

_ROUNDING = 1e-12
"""Of the notional. Below this a tenor's slope is the rounding of a difference."""
_ONE_PERCENT = 0.01
_NAME_MEASURES = ["cs01", "recovery01", "jump_to_default"]


def sensitivities(book: ValuedBook) -> Results:
    """`sensitivities`, `position_risk`, `name_risk`, `tranche_deltas` and `tranche_risk`."""
    held, pieces, hedges, findings = book.rows, [], [], []
    hedged: list[pd.DataFrame] = []
    for part in book.parts:
        risks = part.slopes()
        pieces += [_rows(book, slopes) for slopes in risks.slopes]
        hedges += risks.hedges
        hedged += [_with_hedge(book, each) for each in risks.hedged]
        for at, code, text in risks.notes:
            findings += doubts(held.iloc[at], "info", code, text)
    if not pieces:
        return Results()
    reporting = book.market.settings.run.reporting_currency
    if len(
        foreign := np.flatnonzero(
            (held["currency"] != reporting) & np.isfinite(book.fx * held["pv"])
        )
    ):
        slopes = _ONE_PERCENT * book.fx * held["pv"].to_numpy()
        fx01 = {"position": foreign, "measure": "fx01", "bucket": TOTAL, "value": slopes[foreign]}
        pieces.append(pd.DataFrame(fx01))
    rows = pd.concat(pieces, ignore_index=True)
    pieces.clear()
    position, sound = rows["position"].to_numpy(), np.zeros(len(held), bool)
    sound[position] = True
    sound[position[~np.isfinite(rows["value"].to_numpy())]] = False
    order = np.argsort(position, kind="stable")
    rows = rows.take(order[sound[position[order]]]).reset_index(drop=True)
    totals = rows[rows["bucket"] == TOTAL]
    tables = {
        "position_risk": _by_position(book, totals)[sound],
        "name_risk": _by_name(book, totals),
    }
    position = rows.pop("position").to_numpy()
    described = {
        each: held[each].array.take(position)
        for each in ("position_id", "book", "model", "currency")
    }
    rows = rows.assign(**described)
    if reporting:
        is_fx = rows["measure"] == "fx01"
        rows["currency"] = rows["currency"].mask(is_fx, reporting)
        rows["value_reporting"] = rows["value"] * np.where(is_fx, 1, book.fx[position])
    wide = tables["position_risk"].reindex(held.index)
    amounts = {(each, None): wide[each] * book.fx for each in BUMPS}
    amounts["fx01", None] = wide["fx01"]
    tables |= {"sensitivities": rows, **reporting_totals(book.market, held, amounts)}
    if hedges:
        found = pd.concat(hedges)
        tables["tranche_deltas"] = _deltas(
            book, found[sound[found["row"]] & np.isfinite(found["delta"])]
        )
    if hedged:
        found = pd.concat(hedged).join(wide[["cs01", "correlation01"]]).sort_index()
        tables["tranche_risk"] = found[sound[found.index] & np.isfinite(found["delta"])]
    return Results(tables, [*findings, *_left_out(held[~sound & held["pv"].notna()])])


def _rows(book: ValuedBook, slopes: Slopes) -> pd.DataFrame:
    """A row for each tenor that has an effect, and one for the total."""
    values, row = slopes.values * BUMPS.get(slopes.measure, 1), np.arange(len(slopes.rows))
    buckets = pd.Series([TOTAL], dtype="str").array.take(np.zeros_like(row))
    if slopes.tenors is not None:
        at = np.nonzero(np.abs(values) > _ROUNDING)
        labels = pd.Series(np.ravel(slopes.tenors), dtype="str").array
        cells = at[1] + (
            0 if slopes.tenor_rows is None else slopes.tenor_rows[at[0]] * values.shape[1]
        )
        buckets = labels.take(
            np.append(cells, np.full(len(row), -1)), allow_fill=True, fill_value=TOTAL
        )
        totals = np.where(np.abs(values) <= _ROUNDING, 0, values).sum(axis=1)
        row, values = np.append(at[0], row), np.append(values[at], totals)
    curves = np.full(len(row), -1) if slopes.curves is None else slopes.curves[row]
    columns = {
        "position": slopes.rows[row],
        "measure": pd.Series([slopes.measure], dtype="str").array.take(np.zeros_like(row)),
        "entity": book.market.names.rows["entity"]
        .astype("str")
        .array.take(curves, allow_fill=True),
        "bucket": buckets,
        "value": values * book.amount[slopes.rows[row]] + 0.0,
    }
    return pd.DataFrame(columns)


def _by_position(book: ValuedBook, totals: pd.DataFrame) -> pd.DataFrame:
    """A position with no slope in a factor does not depend on it, so that is a true zero."""
    sums = totals.groupby(["position", "measure"])["value"].sum().unstack()
    jumps = totals[totals["measure"] == "jump_to_default"].sort_values("value", kind="stable")
    worst = jumps.drop_duplicates("position").set_index("position").reindex(book.rows.index)
    spread = pd.Series(None, book.rows.index, dtype="str")
    for part in book.parts:
        spread.iloc[part.row] = part.factors.spread_risk_to
    sums = sums.reindex(index=book.rows.index, columns=[*BUMPS, "fx01"])
    rows = book.rows[
        ["position_id", "book", "product", "model", "currency", "strategy", "trader"]
    ].assign(
        fx01=sums["fx01"].fillna(pd.Series(0 * book.fx)),
        spread_risk_to=spread.where(sums["cs01"].notna()),
        worst_jump_to_default=worst["value"],
        worst_entity=worst["entity"],
    )
    return rows.join(sums[list(BUMPS)].fillna(0.0))


def _by_name(book: ValuedBook, totals: pd.DataFrame) -> pd.DataFrame:
    """A name that is held has a row even if none of its positions has sensitivities."""
    key, market = ["entity", "currency"], book.market
    totals = totals.assign(currency=book.rows["currency"].array.take(totals["position"].to_numpy()))
    sums = (
        totals.groupby([*key, "measure"])["value"].sum().unstack().reindex(columns=_NAME_MEASURES)
    )
    counts = totals[totals["measure"] == "cs01"].groupby(key).size().rename("positions")
    named = book.rows[key].dropna().drop_duplicates()
    rows = sums.join(counts).reset_index().merge(named, how="outer").fillna({"positions": 0})
    for described in (market.table("entities")[["entity", "sector"]], entity_ratings(market)):
        rows = rows.merge(described.filter(["entity", "sector", "rating"]), how="left")
    return rows


def _deltas(book: ValuedBook, hedges: pd.DataFrame) -> pd.DataFrame:
    row, entities = hedges["row"].to_numpy(), book.market.names.rows["entity"].array
    return (
        book.rows[["position_id", "pool", "currency"]]
        .iloc[row]
        .assign(
            hedge=hedges["hedge"].array,
            hedge_pool=hedges["hedge_pool"].array,
            bump=np.where(hedges["hedge"] == "index", "proportional", "parallel"),
            entity=entities.take(hedges["curve"].to_numpy(), allow_fill=True),
            cs01=book.amount[row] * hedges["slope"].to_numpy() * BUMPS["cs01"],
            delta=hedges["delta"].to_numpy(),
            hedge_notional=-book.amount[row] * hedges["delta"].to_numpy(),
        )
    )


def _with_hedge(book: ValuedBook, hedged: DeltaHedged) -> pd.DataFrame:
    row = hedged.terms.index.to_numpy()
    jumps = hedged.jumps.mul(book.amount[row], axis=0)
    rows = book.rows[["position_id", "book", "pool", "currency"]].iloc[row]
    return rows.join([hedged.terms, hedged.amounts.mul(book.amount[row], axis=0)]).assign(
        hedged_jump_to_default=jumps.min(axis=1),
        worst_entity=book.market.names.rows["entity"].array.take(
            jumps.columns.to_numpy()[jumps.to_numpy().argmin(axis=1)]
        ),
    )


def _left_out(held: pd.DataFrame) -> list[Finding]:
    texts = [
        f"has a value but no sensitivities: under {model} it has no finite slope in its quotes. "
        "Check them. Totals of risk leave it out"
        for model in held["model"]
    ]
    return doubts(held, "error", "no_sensitivities", texts)
