"""What a table's rows need from one another: a curve's own day, a book's ids, issuers' ratings."""

from dataclasses import replace

import numpy as np

from ..findings import Finding, count
from . import terms
from .calendar_dates import readings
from .grid import Cells
from .headers import Heading
from .numerals import is_number
from .plan import Plan
from .sheet import Sheet
from .vocabulary import NAMES

_IDENTITY = ("product", "bond_id", "entity", "pool", "maturity", "book")


def completed(sheet: Sheet, plan: Plan) -> tuple[Sheet, Plan]:
    """The sheet and the plan themselves, unless the table is one of these."""
    plan = replace(plan, direct=dict(plan.direct), constants=dict(plan.constants))
    if plan.table.name == "rates" and {"maturity", "discount_factor"} <= set(plan.direct):
        sheet = _without_the_curves_own_day(sheet, plan)
    if plan.table.name == "positions" and "position_id" not in plan.sourced:
        sheet = _with_position_ids(sheet, plan)
    if plan.table.name == "positions":
        _refer_to_bonds(sheet, plan)
    if plan.table.name in ("bonds", "bond_quotes"):
        sheet = _without_swaps(sheet)
    has_terms = any(each.name in NAMES["bonds"]["maturity"] for each in sheet.headings)
    if plan.table.name == "ratings" and has_terms and "rating" in plan.direct:
        sheet = _with_senior_bonds_only(sheet, plan)
    if plan.table.name == "bond_calls" and has_terms and "call_date" in plan.direct:
        days = sheet.columns[plan.direct["call_date"]]
        is_called = days.mapped(lambda text: "" if terms.is_missing(text) else text).filled()
        sheet = sheet.take(np.flatnonzero(is_called))
    return sheet, plan


def _without_the_curves_own_day(sheet: Sheet, plan: Plan) -> Sheet:
    """The pillar with a factor of 1 is the day of the curve, and no point of it."""
    factors = sheet.columns[plan.direct["discount_factor"]].text.to_pylist()
    ones = [row for row, text in enumerate(factors) if text.rstrip("0").rstrip(".,") == "1"]
    ones = [row for row in ones if is_number(factors[row]) and factors[row][:2] != "10"]
    if "date" in plan.direct or len(ones) != 1 or ones[0] not in (0, len(factors) - 1):
        return sheet
    day = sheet.columns[plan.direct["maturity"]].at(ones[0])
    sheet = sheet.take(np.delete(np.arange(len(factors)), ones))
    if "date" in plan.options.constants or not readings(day, sheet.epoch):
        return sheet
    plan.constants.pop("date", None)
    plan.inferred = {name: why for name, why in plan.inferred.items() if name != "date"}
    plan.direct["date"] = len(sheet.headings)
    said = Heading("=the maturity whose discount factor is 1", "")
    return sheet.with_column(said, Cells.of([day] * len(sheet.lines)))


def _without_swaps(sheet: Sheet) -> Sheet:
    """A CDS in a list of bonds has a coupon and a maturity too, and is no bond."""
    is_swap = np.zeros(len(sheet.lines), dtype=bool)
    for said, cells in zip(sheet.headings, sheet.columns, strict=True):
        if said.name in NAMES["positions"]["product"]:
            texts, codes = cells.distinct()
            others = [terms.is_product(t) and terms.TERMS["product"](t) != "bond" for t in texts]
            is_swap |= np.array(others, dtype=bool)[codes]
    if not is_swap.any():
        return sheet
    message = f"{sheet.place}: {count(is_swap.sum(), 'row')} of other products than bonds not read."
    finding = Finding("warning", "not_a_bond", sheet.place, message, sheet.place)
    return replace(sheet.take(np.flatnonzero(~is_swap)), findings=[*sheet.findings, finding])


def _refer_to_bonds(sheet: Sheet, plan: Plan) -> None:
    """A list of bonds that is also a book: each position names its bond, which has the terms."""
    ids = plan.direct.get("position_id")
    if ids is not None and sheet.headings[ids].name in NAMES["bonds"]["bond_id"]:
        plan.direct |= {"bond_id": ids} if plan.is_open("bond_id") else {}
    if plan.constants.get("product") == "bond" and "bond_id" in plan.direct:
        for term in {"entity", "maturity", "coupon_bp", "seniority"} - set(plan.options.columns):
            plan.direct.pop(term, None)


def _with_position_ids(sheet: Sheet, plan: Plan) -> Sheet:
    """A book with no ids is known by its terms, which stay the same from day to day."""
    parts = [sheet.columns[plan.direct[n]].text.to_pylist() for n in _IDENTITY if n in plan.direct]
    if plan.has_own_columns or plan.direct.keys().isdisjoint(("bond_id", "entity", "pool")):
        return sheet
    seen: dict[tuple[str, str], int] = {}
    dated = plan.direct.get("date")
    days = [""] * len(sheet.lines) if dated is None else sheet.columns[dated].text.to_pylist()
    ids = []
    for day, *cells in zip(days, *parts, strict=True):
        label = " ".join(cell for cell in cells if cell != "0" and not terms.is_missing(cell, True))
        seen[day, label] = seen.get((day, label), 0) + 1
        ids.append(label if seen[day, label] == 1 else f"{label} ({seen[day, label]})")
    plan.direct["position_id"] = len(sheet.headings)
    return sheet.with_column(Heading("=the position's terms", ""), Cells.of(ids))


def _with_senior_bonds_only(sheet: Sheet, plan: Plan) -> Sheet:
    """A bond's rating is its issuer's only if it is senior, and its like are rated alike."""

    def column(field: str) -> list[str] | None:
        found = (i for i, each in enumerate(sheet.headings) if each.name in NAMES["bonds"][field])
        return next((sheet.columns[index].text.to_pylist() for index in found), None)

    if column("bond_id") is None or "entity" not in plan.direct:
        return sheet
    ranks = column("seniority") or ["senior"] * len(sheet.lines)
    entities, ratings, *days = (
        sheet.columns[plan.direct[name]].text.to_pylist()
        for name in ("entity", "rating", "date")
        if name in plan.direct
    )
    given: dict[tuple[str, ...], dict[str, int]] = {}
    for row, (rank, text, *key) in enumerate(zip(ranks, ratings, entities, *days, strict=True)):
        rating = terms.rating(text)
        if rating and rating != "NR" and terms.TERMS["seniority"](rank) == "senior_unsecured":
            given.setdefault(tuple(key), {})[rating] = row
    rows = sorted(row for each in given.values() if len(each) == 1 for row in each.values())
    message = (
        f"{sheet.place}: an issuer's rating is that of its rated senior unsecured bonds. None is "
        f"taken for {count(len(given) - len(rows), 'issuer')} whose bonds disagree."
    )
    finding = Finding("info", "inferred", sheet.place, message, sheet.place, input_table="ratings")
    return replace(sheet.take(np.array(rows, np.intp)), findings=[*sheet.findings, finding])
