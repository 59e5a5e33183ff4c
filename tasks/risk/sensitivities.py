"""The sensitivities of every position that has a primary value."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from ...data.findings import Finding
from ...data.outputs.risk import TOTAL
from ..agency_ratings import entity_ratings
from ..credit_events import SETTLED
from ..family import Results
from ..intensity.bonds import issuer_of
from ..market import Market
from .book import valued_positions
from .jacobians import bond_curve_moves, clock_moves, isda_moves, jlt_moves
from .pools import pool_risks
from .quoted_bonds import quoted_bond_risks
from .rows import BUMPS, Risks
from .single_names import single_name_risks
from .swaps import swap_risks


def _settled_risks(_market: Market, positions: pd.DataFrame, risks: Risks) -> None:
    risks.add("ir01", positions, np.zeros(len(positions)))


_BY_MODEL: dict[str, tuple[Callable[[Market, pd.DataFrame, Risks], None], str | None]] = {
    "isda": (partial(single_name_risks, isda_moves), "cds_quotes"),
    "bond_implied": (partial(single_name_risks, bond_curve_moves), "par_spreads"),
    "rating_cir": (partial(single_name_risks, clock_moves), "par_spreads"),
    "jlt": (partial(single_name_risks, jlt_moves), "rating_spreads"),
    "market": (quoted_bond_risks, "z_spread"),
    "gaussian_copula": (pool_risks, "cds_quotes"),
    "riskless": (swap_risks, None),
    SETTLED: (_settled_risks, None),
}
"""How each primary model's positions get their risks, and what moves in their cs01."""


def analyse_sensitivities(market: Market) -> Results:
    """`sensitivities`, `position_risk`, `name_risk` and `tranche_deltas`."""
    held, risks = valued_positions(market), Risks()
    for model, positions in held.groupby("model"):
        if model in _BY_MODEL:
            _BY_MODEL[str(model)][0](market, positions, risks)
    if not risks.parts:
        return Results(findings=_left_out(held))
    rows = pd.concat(risks.parts, ignore_index=True)
    risks.parts.clear()
    position, sound = rows["position"].to_numpy(), np.zeros(len(held), bool)
    sound[position] = True
    sound[position[~np.isfinite(rows["value"].to_numpy())]] = False
    order = np.argsort(position, kind="stable")
    rows = rows.take(order[sound[position[order]]]).reset_index(drop=True)
    totals = rows[rows["bucket"] == TOTAL]
    tables = {
        "position_risk": _by_position(held[sound], totals),
        "name_risk": _by_name(market, held, totals),
    }
    position = rows.pop("position").to_numpy()
    described = {
        each: held[each].array.take(position) for each in ("position_id", "model", "currency")
    }
    tables["sensitivities"] = rows.assign(**described)
    if risks.deltas:
        deltas = pd.concat(risks.deltas)
        tables["tranche_deltas"] = deltas[sound[deltas.index] & np.isfinite(deltas["delta"])]
    return Results(tables, [*risks.findings, *_left_out(held[~sound])])


def _by_position(held: pd.DataFrame, totals: pd.DataFrame) -> pd.DataFrame:
    sums = totals.groupby(["position", "measure"])["value"].sum().unstack()
    jumps = totals[totals["measure"] == "jump_to_default"].sort_values("value", kind="stable")
    worst = jumps.drop_duplicates("position").set_index("position").reindex(held.index)
    moves = held["model"].map({model: what for model, (_, what) in _BY_MODEL.items()})
    rows = held[["position_id", "book", "product", "model", "currency"]].assign(
        spread_risk_to=moves.where(worst["value"].notna()),
        worst_jump_to_default=worst["value"],
        worst_entity=worst["entity"],
    )
    return rows.join(sums.reindex(columns=list(BUMPS)).fillna(0.0))


def _by_name(market: Market, held: pd.DataFrame, totals: pd.DataFrame) -> pd.DataFrame:
    """A name that is held has a row even if none of its positions has sensitivities."""
    key, measures = ["entity", "currency"], ["cs01", "recovery01", "jump_to_default"]
    totals = totals.assign(currency=held["currency"].array.take(totals["position"].to_numpy()))
    sums = totals.groupby([*key, "measure"])["value"].sum().unstack().reindex(columns=measures)
    counts = totals[totals["measure"] == "cs01"].groupby(key).size().rename("positions")
    book = market.table("positions")
    named = book[key].fillna(issuer_of(market, book)[["entity"]]).dropna().drop_duplicates()
    rows = sums.join(counts).reset_index().merge(named, how="outer").fillna({"positions": 0})
    for described in (market.table("entities")[["entity", "sector"]], entity_ratings(market)):
        rows = rows.merge(described.filter(["entity", "sector", "rating"]), how="left")
    return rows


def _left_out(held: pd.DataFrame) -> list[Finding]:
    return [
        Finding(
            "error",
            "no_sensitivities",
            each,
            f"{each} has a value but no sensitivities: under {model} it has no finite slope in its "
            "quotes. Check them. Totals of risk leave it out.",
        )
        for each, model in held[["position_id", "model"]].to_numpy()
    ]
