"""One netting set under Huge's model."""

from dataclasses import replace
from functools import reduce
from operator import add
from typing import Any

import numpy as np
import pandas as pd

from ...calibration.counterparty.firms import Firm, Firms, Refused, hazard_for_one_bp
from ...models.arrays import Floats
from ...models.counterparty import Contract, RateGrid, TwoSided
from ...models.counterparty.promised import Promised
from ...models.market.rating_scale import notches

_STEPS_A_YEAR, _MOST_STEPS_A_YEAR = 12, 200
_SWAP_INTERVALS, _CDS_INTERVALS = 80, 10
Notes = list[tuple[str, str]]


def can_solve(held: pd.DataFrame) -> bool:
    """Whether the equation takes these positions: swaps, and CDS on one curve."""
    promises = held["promise"]
    if not all(each and each.on_grid for each in promises):
        return False
    return len({each.curve for each in promises} - {-1}) <= 1


def value_set(
    firms: Firms, held: pd.DataFrame, other: Firm, notes: Notes
) -> tuple[dict[str, Any], pd.DataFrame]:
    """Columns of `counterparty_risk` and rows of `exposures`. `notes` gains codes and warnings."""
    settings, desk = firms.inputs.settings.counterparty, firms.desk
    trigger, level = _trigger(firms, held, other, notes)
    grid, contracts, name = _contracts(firms, held, other, notes)
    annuity = float(held["notional"] @ [each.annuity for each in held["promise"]])
    whole, state = reduce(add, contracts), name.state if name else 0
    model = TwoSided(
        grid,
        other.party,
        desk.party,
        name.party if name else None,
        settlement=settings.settlement,
        simultaneous=settings.simultaneous_pct / 100,
        trigger=trigger,
        trigger_pays_riskless=settings.trigger_pays == "riskless",
    )

    def parts(each: TwoSided, contract: Contract = whole) -> Floats:
        found, at = each.solve(contract), (0, state, desk.state, other.state)
        return np.array([found.counterparty_part[at], found.desk_part[at]])

    theirs, ours = parts(model)
    adjustment, several = theirs + ours, len(contracts) > 1
    tied = model.simultaneous > 0 or other.party.slopes.any()
    wider = other.party.widened(hazard_for_one_bp(other.party.recovery))
    promised = Promised(grid, model.reference)
    netted = apart = np.abs(promised.exposures(whole, state))
    alone = adjustment
    if several:
        apart = np.abs([promised.exposures(each, state) for each in contracts]).sum(axis=0)
        alone = np.sum([parts(model, each) for each in contracts])
    columns = {
        "adjustment": adjustment,
        "counterparty_part": theirs,
        "own_part": ours,
        "cva_cs01": theirs - parts(replace(model, counterparty=wider))[0],
        "spread_bp": -1e4 * adjustment / annuity if annuity else np.nan,
        "netting_benefit": adjustment - alone,
        "wrong_way_cost": parts(model.independent()).sum() - adjustment if tied else 0.0,
        "peak_exposure": netted[0].max(),
        "trigger_rating": level,
        "settlement": settings.settlement,
        "generator": settings.generator if other.party.ratings > 1 else "own_curve",
    }
    if trigger is not None:
        columns["trigger_benefit"] = adjustment - parts(replace(model, trigger=None)).sum()
    exposures = {
        "years": grid.times,
        "expected_exposure": netted[0],
        "expected_liability": netted[1],
        "unnetted_exposure": apart[0],
    }
    return columns, pd.DataFrame(exposures)


def unbreached_trigger(firms: Firms, held: pd.DataFrame, other: Firm) -> str | None:
    """The set's highest trigger. It raises `Refused` if a party is at or below it already."""
    given = sorted(set(held["trigger_rating"].dropna()) - {"D", "NR"}, key=lambda r: notches(r)[0])
    if not given:
        return None
    level = str(given[0])
    for who, firm in ((held["counterparty"].iloc[0], other), ("the desk", firms.desk)):
        if firm.rating and notches(firm.rating)[0] >= notches(level)[0]:
            implied = " by its spreads" if firm.source in ("vendor", "spread") else ""
            raise Refused(
                "trigger_breached",
                f"{who} is rated {firm.rating}{implied}, at or below the trigger of {level}. Close "
                "the set out, clear a waived trigger_rating, or deliver a newer agency rating",
            )
    return level


def _trigger(
    firms: Firms, held: pd.DataFrame, other: Firm, notes: Notes
) -> tuple[int | None, str | None]:
    """The first state that ends the set, and the trigger's rating. A default ends it anyway."""
    if (level := unbreached_trigger(firms, held, other)) is None:
        return None, None
    if (held["trigger_rating"] != level).any():
        notes.append(
            ("triggers_differ", f"its positions' triggers differ, and {level} ends them all")
        )
    if other.party.ratings == 1:
        cause = other.doubt or firms.no_chain
        raise Refused("no_rating_model", f"its trigger needs a rating model, but {cause}")
    first = int(np.searchsorted(firms.chain.scale.notches, notches(level)[0]))
    state = max(first, other.state + 1, firms.desk.state + 1)
    if state != first or state >= other.party.ratings:
        cause = f"the matrix's scale is too coarse for {level}: the next state down stands in"
        notes.append(("trigger_moved", cause))
    return state, level


def _contracts(
    firms: Firms, held: pd.DataFrame, other: Firm, notes: Notes
) -> tuple[RateGrid, list[Contract], Firm | None]:
    """The grid, the positions on it, and the reference name that their CDS share."""
    promises, name = held["promise"].to_list(), None
    on_name = np.array([each.curve >= 0 for each in promises])
    parties = [other.party, firms.desk.party]
    if on_name.any():
        name = firms.firm(*held.loc[on_name, ["entity", "seniority"]].iloc[0], on_curve=True)
        notes += [("no_migration", name.doubt)] * bool(name.doubt)
        parties.append(name.party)
    dates = np.concatenate([each.years for each in promises])
    knots = np.concatenate([party.knots for party in parties])
    # Settlement is explicit in the scheme, which needs few defaults in a step.
    steps = max(_STEPS_A_YEAR, *(party.levels[..., -1].max() for party in parties))
    if steps > _MOST_STEPS_A_YEAR:
        cause = f"a default intensity of {steps:.0f} a year is too high. Check the CDS quotes"
        raise Refused("intensity_too_high", cause)
    fine = not on_name.all() or any(party.slopes.any() for party in parties)
    grid = RateGrid.build(
        firms.short_rate[0],
        np.append(dates, knots[knots < dates.max()]),
        steps,
        _SWAP_INTERVALS if fine else _CDS_INTERVALS,
    )
    pairs = zip(promises, held["amount"], strict=True)
    return grid, [promise.on_grid(grid) * amount for promise, amount in pairs], name
