"""One netting set under Huge's model."""

from dataclasses import dataclass, replace
from functools import reduce
from operator import add
from typing import Any

import numpy as np
import pandas as pd

from ...calibration.counterparty.firms import Firm, Firms, Refused
from ...data.findings import some
from ...models.arrays import Floats
from ...models.counterparty import Contract, RateGrid, TwoSided
from ...models.counterparty.promised import Promised
from ...models.market.rating_scale import notches

_STEPS_A_YEAR, _MOST_STEPS_A_YEAR = 12, 200
_SWAP_INTERVALS, _CDS_INTERVALS = 80, 10
Notes = list[tuple[str, str]]


@dataclass(frozen=True)
class _Group:
    """Positions that net, and the one reference name that their CDS share."""

    contracts: list[Contract]
    reference: Firm | None


def value_set(
    firms: Firms, held: pd.DataFrame, other: Firm, notes: Notes
) -> tuple[dict[str, Any], pd.DataFrame]:
    """Columns of `counterparty_risk` and rows of `exposures`. `notes` gains codes and warnings."""
    settings, desk = firms.inputs.settings.counterparty, firms.desk
    trigger, level = _trigger(firms, held, other, notes)
    grid, groups, annuity = _contracts(firms, held, other, notes)
    model = TwoSided(
        grid,
        other.party,
        desk.party,
        settlement=settings.settlement,
        simultaneous=settings.simultaneous_pct / 100,
        trigger=trigger,
        trigger_pays_riskless=settings.trigger_pays == "riskless",
    )

    def parts(base: TwoSided, *, netted: bool = True, tied: bool = True) -> Floats:
        total = np.zeros(2)
        for group in groups:
            name = group.reference
            each = replace(base, reference=name.party if name else None)
            for contract in [reduce(add, group.contracts)] if netted else group.contracts:
                found = (each if tied else each.independent()).solve(contract)
                at = (0, name.state if name else 0, desk.state, other.state)
                total += found.counterparty_part[at], found.desk_part[at]
        return total

    theirs, ours = parts(model)
    adjustment, several = theirs + ours, len(held) > len(groups)
    tied = model.simultaneous > 0 or other.party.slopes.any()
    netted, apart = np.zeros((2, 2, len(grid.times)))
    for group in groups:
        name = group.reference
        promised, state = Promised(grid, name.party if name else None), name.state if name else 0
        netted += np.abs(promised.exposures(reduce(add, group.contracts), state))
        for contract in group.contracts if several else []:
            apart += np.abs(promised.exposures(contract, state))
    columns = {
        "adjustment": adjustment,
        "counterparty_part": theirs,
        "own_part": ours,
        "spread_bp": -1e4 * adjustment / annuity if annuity else np.nan,
        "annuity": annuity,
        "netting_benefit": adjustment - parts(model, netted=False).sum() if several else 0.0,
        "wrong_way_cost": parts(model, tied=False).sum() - adjustment if tied else 0.0,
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
        "unnetted_exposure": (apart if several else netted)[0],
    }
    return columns, pd.DataFrame(exposures)


def _trigger(
    firms: Firms, held: pd.DataFrame, other: Firm, notes: Notes
) -> tuple[int | None, str | None]:
    """The first state that ends the set, and the trigger's rating. A default ends it anyway."""
    given = sorted(set(held["trigger_rating"].dropna()) - {"D", "NR"}, key=lambda r: notches(r)[0])
    if not given:
        return None, None
    level, desk = given[0], firms.desk
    if (held["trigger_rating"] != level).any():
        notes.append(
            ("triggers_differ", f"its positions' triggers differ, and {level} ends them all")
        )
    for who, firm in ((held["counterparty"].iloc[0], other), ("the desk", desk)):
        if firm.rating and notches(firm.rating)[0] >= notches(level)[0]:
            implied = " by its spreads" if firm.source in ("vendor", "spread") else ""
            raise Refused(
                "trigger_breached",
                f"{who} is rated {firm.rating}{implied}, at or below the trigger of {level}. Close "
                "the set out, clear a waived trigger_rating, or deliver a newer agency rating",
            )
    if other.party.ratings == 1:
        cause = other.doubt or firms.no_chain
        raise Refused("no_rating_model", f"its trigger needs a rating model, but {cause}")
    first = int(np.searchsorted(firms.chain.scale.notches, notches(level)[0]))
    state = max(first, other.state + 1, desk.state + 1)
    if state != first or state >= other.party.ratings:
        cause = f"the matrix's scale is too coarse for {level}: the next state down stands in"
        notes.append(("trigger_moved", cause))
    return state, level


def _contracts(
    firms: Firms, held: pd.DataFrame, other: Firm, notes: Notes
) -> tuple[RateGrid, list[_Group], float]:
    """The grid, the positions on it, and the value of a spread of 1 on all their notionals."""
    rate, promises = firms.short_rate[0], held["promise"].to_list()
    debts = (held["entity"] + " " + held["seniority"]).str.removesuffix(" senior_unsecured")
    debts = debts.where(np.array([each.curve >= 0 for each in promises]), "")
    names = {
        debt: firms.firm(entity, seniority, on_curve=True)
        for debt, entity, seniority in set(
            zip(debts, held["entity"], held["seniority"], strict=True)
        )
        if debt
    }
    names = dict(sorted(names.items()))
    notes += [("no_migration", name.doubt) for name in names.values() if name.doubt]
    if len(names) > 1:
        cause = f"CDS on different names ({some(list(names))}) are not netted with each other"
        notes.append(("partly_netted", f"{cause}, so each side's part is an upper bound"))
    dates = np.concatenate([each.years for each in promises])
    parties = [other.party, firms.desk.party, *(name.party for name in names.values())]
    knots = np.concatenate([party.knots for party in parties])
    # Settlement is explicit in the scheme, which needs few defaults in a step.
    steps = max(_STEPS_A_YEAR, *(party.levels[..., -1].max() for party in parties))
    fine = (debts == "").any() or any(party.slopes.any() for party in parties)
    grid = RateGrid.build(
        rate,
        np.append(dates, knots[knots < dates.max()]),
        min(steps, _MOST_STEPS_A_YEAR),
        _SWAP_INTERVALS if fine else _CDS_INTERVALS,
    )
    if steps > _MOST_STEPS_A_YEAR:
        cause = f"a default intensity of {steps:.0f} a year is too high. Check the CDS quotes"
        raise Refused("intensity_too_high", cause)
    groups = {debt: _Group([], name) for debt, name in names.items()} or {"": _Group([], None)}
    for debt, promise, amount in zip(debts, promises, held["amount"], strict=True):
        groups[debt or next(iter(groups))].contracts.append(promise.on_grid(grid) * amount)
    return (
        grid,
        list(groups.values()),
        float(held["notional"] @ [each.annuity for each in promises]),
    )
