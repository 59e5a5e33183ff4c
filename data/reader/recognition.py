"""Which tables a sheet feeds, where no mapping says."""

import re
from typing import Any

from ..findings import some
from ..inputs import INPUTS
from ..settings.sources import OPEN, Source
from .clues import Clues
from .numerals import is_number
from .plan import Plan, holds_numbers, main_value, make_plan
from .reading import Refusal
from .sheet import Sheet

_COMPANIONS = {
    "cds_quotes": ("pools", "ratings", "entities"),
    "bonds": ("bond_quotes", "entities"),
    "bond_quotes": ("bonds",),
    "equity_prices": ("balance_sheets", "entities"),
    "balance_sheets": ("equity_prices", "entities"),
    "kmv": ("ratings", "entities"),
    "ratings": ("entities",),
    "pools": ("entities",),
    "entities": ("ratings",),
}
"""Other tables that a file of each kind often carries as well."""
_MARKS = {
    "entities": {"name", "sector", "aliases"},
    "positions": {"notional", "side"},
    "pools": {"pool"},
    "ratings": {"rating"},
    "bonds": {"coupon_pct"},
    "bond_calls": {"call_date", "call_price"},
    "balance_sheets": {"short_term_debt", "long_term_debt"},
    "kmv": {"default_point", "asset_value", "edf_pct"},
    "transitions": {"probability_pct"},
    "tranche_quotes": {"attach_pct", "detach_pct"},
    "cds_quotes": {"par_spread_bp", "quoted_spread_bp", "upfront_pct"},
    "bond_quotes": {"clean_price", "yield_pct"},
    "equity_prices": {"close", "market_cap"},
    "rates": {"rate_pct", "discount_factor"},
    "fx_rates": {"base"},
    "fixings": {"index"},
    "index_quotes": {"pool"},
    "option_quotes": {"vol_pct"},
    "rating_spreads": {"spread_bp"},
    "credit_events": {"recovery_pct"},
}
"""A sheet that has none of a table's marks is not that table."""
_ONLY_IF_WHOLE = ("fixings", "index_quotes", "option_quotes")
_SIDE_TABLES = ("entities", "pools", "ratings")


class Unrecognised(Refusal):
    """`drafts` are mappings to choose one of, or to use `together`. A tuple is a choice."""

    def __init__(self, message: str, drafts: list[dict[str, Any]], together: bool = True) -> None:
        super().__init__(message, "unrecognised_file")
        self.drafts, self.together = drafts, together


def recognise(sheet: Sheet, options: Source, clues: Clues, name: str) -> list[Plan]:
    """The main table's plan, which may still lack facts, and then its companions."""
    plans = {table: make_plan(sheet, INPUTS[table], options, clues, name) for table in INPUTS}
    marked = [plan for table, plan in plans.items() if plan.sourced & _MARKS[table]]
    named = plans.get(clues.named_table or "")
    if named in marked and named and not named.missing:
        main = named
    else:
        _refuse_tranches_across(sheet, plans["tranche_quotes"])
        main = _best(sheet, marked, clues) or _across(sheet, options, clues, name, named)
    companions = [plans[table] for table in _COMPANIONS.get(main.table.name, ())]
    companions = [plan for plan in companions if plan in marked and not plan.missing]
    for plan in companions:
        plan.is_companion = True
    return [main, *companions]


def _best(sheet: Sheet, plans: list[Plan], clues: Clues) -> Plan | None:
    def merit(plan: Plan) -> float:
        name = plan.table.name
        hinted = (name in clues.topics) * 0.75 + (name == clues.named_table) * 2
        # Names and sectors come along in many files, and are seldom what a file is for.
        explained = len(plan.sourced - set(plan.inferred)) - (name in _SIDE_TABLES) * 1.5
        return explained + hinted - 0.6 * len(plan.missing)

    def unread_numbers(plan: Plan) -> int:
        free = set(range(len(sheet.headings))) - plan.used
        return sum(bool(sheet.sample(i)) and holds_numbers(sheet, i) for i in free)

    def rests_on_tickers(plan: Plan) -> bool:
        """3M and MAT are firms as well as a tenor and a maturity."""
        others = plan.used - {plan.direct.get("date")}
        is_short = all(len(sheet.headings[index].text) <= 3 for index in others)
        return bool(plan.missing) and is_short and unread_numbers(plan) > 0

    def is_default_list(plan: Plan) -> bool:
        """Names with recoveries may be mere assumptions, and must never default on a guess."""
        return "credit_events" in clues.topics and not unread_numbers(plan)

    plans = [plan for plan in plans if plan.table.name != "credit_events" or is_default_list(plan)]
    plans = [p for p in plans if p.table.name not in _ONLY_IF_WHOLE or not p.missing]
    # A file with numbers that nothing explains is more than a list of names or ratings.
    spare = {"entities": 0, "pools": 1, "ratings": 1}
    plans = [
        plan
        for plan in plans
        if plan.table.name in (clues.named_table, *clues.topics)
        or unread_numbers(plan) <= spare.get(plan.table.name, len(sheet.headings))
    ]
    ranked = sorted(plans, key=merit, reverse=True)
    if not ranked or rests_on_tickers(ranked[0]):
        return None
    best = ranked[0]
    # Quotes often repeat a few of their bonds' terms, but not enough to stand as terms.
    if best.table.name == "bonds" and best.missing:
        best = next((p for p in ranked if p.table.name == "bond_quotes" and not p.missing), best)
    rivals = [
        plan.table.name
        for plan in ranked
        if plan is not best
        and merit(plan) >= merit(best) - (0.7 if best.missing else 0)
        and plan.table.name not in _COMPANIONS.get(best.table.name, ())
    ]
    if rivals:
        tables = [best.table.name, *rivals]
        raise Unrecognised(
            f"{sheet.place} could be {' or '.join(tables)}.", [{"table": tuple(tables)}]
        )
    return best


def _across(sheet: Sheet, options: Source, clues: Clues, name: str, named: Plan | None) -> Plan:
    """Dates down and numbers under unknown headings. Only words can say what the numbers are."""
    dated = make_plan(sheet, INPUTS["ratings"], options, clues, name).direct.get("date")
    others = [index for index in range(len(sheet.headings)) if index != dated]
    is_bars = any(each.name in ("open", "high", "low", "volume") for each in sheet.headings[1:3])
    if dated is None or is_bars or not (others and all(holds_numbers(sheet, i) for i in others)):
        if named:
            return named
        headings = some((f'"{each.text}"' for each in sheet.headings), 8)
        message = f"{sheet.place} is not recognised: no table has columns like {headings}."
        message += " If it is no market data, give it a mapping with ignore = true."
        raise Unrecognised(message, [{"table": tuple(INPUTS)}])
    texts = [sheet.headings[index].text for index in others]
    numbered = {re.sub(r"\d+(\.\d+)?$", "{years}", text) for text in texts}
    if len(texts) > 2 and len(numbered) == 1:
        pattern, tables = numbered.pop(), ["rates", "cds_quotes"]
    elif len(texts) == 1:
        pattern, tables = texts[0], ["rating_spreads", "equity_prices", "cds_quotes", "rates"]
    else:
        pattern, tables = "{entity}", ["equity_prices", "cds_quotes"]
    hinted = [table for table in tables if table in (*clues.topics, clues.named_table)]
    if len(hinted) != 1 or "{years}" in pattern:
        drafts = [{"table": t, "columns": {main_value(INPUTS[t]): pattern}} for t in tables]
        message = (
            f"{sheet.place} has numbers under {some(texts, 3)}, but does not say what they are."
        )
        raise Unrecognised(message, drafts, together=False)
    table = INPUTS[hinted[0]]
    columns = {**options.columns, str(main_value(table)): pattern}
    return make_plan(sheet, table, options.model_copy(update={"columns": columns}), clues, name)


def _refuse_tranches_across(sheet: Sheet, plan: Plan) -> None:
    """Such a file never says which coupon goes with its upfronts, so it always needs a mapping."""
    points: dict[str, list[tuple[float, float]]] = {}
    for each in sheet.headings:
        found = re.fullmatch(
            r"(\D*?)([\d.]+)(%?[_ -]+)([\d.]+)(\D*(?:spread|upfront)\D*)", each.text, re.I
        )
        if (
            found
            and is_number(found[2])
            and is_number(found[4])
            and float(found[2]) < float(found[4]) <= 100
        ):
            before = "*" + found[1][-1] if found[1] else ""
            pattern = f"{before}{{attach_pct}}{found[3]}{{detach_pct}}{found[5]}"
            points.setdefault(pattern, []).append((float(found[2]), float(found[4])))
    if sum(map(len, points.values())) < 2:
        return
    upfronts = {p: pairs for p, pairs in points.items() if "upfront" in p.lower()}
    paid = {pair for pairs in upfronts.values() for pair in pairs}
    common: dict[str, Any] = {name: OPEN for name in ("pool", "date") if name in plan.missing}
    indices = tuple(each.text for each in sheet.headings if each.name.startswith("index"))
    drafts: list[dict[str, Any]] = [
        {
            "columns": {"upfront_pct": pattern},
            "units": {"upfront_pct": ("pct", "decimal", "bp")},
            "constants": {**common, "running_bp": OPEN},
        }
        for pattern in upfronts
    ]
    for pattern in points.keys() - upfronts.keys():
        rest = [
            pair
            for pair in points[pattern]
            if pair not in paid and (pair != (0, 100) or not indices)
        ]
        where = {"attach_pct": [low for low, _ in rest], "detach_pct": [high for _, high in rest]}
        drafts += [
            {"columns": {"running_bp": pattern}, "constants": common, "where": where}
        ] * bool(rest)
    if indices:
        whole = {**common, "attach_pct": 0, "detach_pct": 100}
        drafts.append({"columns": {"running_bp": indices}, "constants": whole})
    message = f"{sheet.place} has tranches across, but does not say how each is quoted."
    raise Unrecognised(message, [{"table": "tranche_quotes", **draft} for draft in drafts])
