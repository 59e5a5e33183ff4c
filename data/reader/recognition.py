"""Which tables a sheet feeds, where no mapping says."""

import itertools
import re
from typing import Any

from ..findings import some
from ..inputs import INPUTS
from ..name_patterns import PLACEHOLDER, with_tenor_unit
from ..settings.sources import OPEN, Source
from .calendar_dates import readings
from .clues import Clues
from .numerals import is_number
from .plan import MAIN_VALUES, Plan
from .planning import make_plan
from .reading import Refusal
from .shapes import names_across
from .sheet import Sheet
from .vocabulary import NAMES

_COMPANIONS = {
    "cds_quotes": ("pools", "ratings", "entities"),
    "bonds": ("bond_quotes", "bond_calls", "ratings", "entities"),
    "bond_quotes": ("bonds", "bond_calls"),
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
    "default_frequencies": {"distance_to_default"},
    "transitions": {"probability_pct"},
    "tranche_quotes": {"attach_pct", "detach_pct"},
    "cds_quotes": {"par_spread_bp", "quoted_spread_bp", "upfront_pct"},
    "bond_quotes": {"clean_price", "yield_pct"},
    "equity_prices": {"close", "market_cap"},
    "rates": {"rate_pct", "discount_factor"},
    "fx_rates": {"base"},
    "fixings": {"index"},
    "index_quotes": {"quoted_spread_bp", "price"},
    "option_quotes": {"vol_pct"},
    "rating_spreads": {"spread_bp"},
    "credit_events": {"recovery_pct"},
    "limits": {"limit"},
    "collateral": {"threshold", "minimum_transfer", "independent_amount", "margin_period_days"},
}
"""A sheet that has none of a table's marks is not that table."""
_ONLY_IF_WHOLE = (
    "fixings",
    "fx_rates",
    "option_quotes",
    "default_frequencies",
    "limits",
    "collateral",
)
_WORTH_ASKING = {"bond_quotes": ["date"], "bond_calls": ["call_price"]}
"""A companion that lacks only this is asked about. One that lacks more was never meant."""
_SIDE_TABLES = ("entities", "pools", "ratings")


class Unrecognised(Refusal):
    """`drafts` are mappings, in which a tuple is a choice. `likeliest` is a plan to draft."""

    def __init__(self, message: str, drafts: list[dict[str, Any]]) -> None:
        super().__init__(message, "unrecognised_file")
        self.drafts = drafts
        self.likeliest: Plan | None = None


def recognise(sheet: Sheet, options: Source, clues: Clues, name: str) -> list[Plan]:
    """The main table's plan, which may still lack facts, and then its companions."""
    plans = {table: make_plan(sheet, INPUTS[table], options, clues, name) for table in INPUTS}
    marked = [plan for table, plan in plans.items() if plan.sourced & _MARKS[table]]
    named = plans.get(clues.named_table or "")
    book = plans["positions"]
    if "notional" in book.direct and not {"product", "side"}.isdisjoint(book.direct):
        is_book = not (named and named.has_own_columns and not named.missing)
        named = book if is_book and ("product" in book.direct or not book.missing) else named
    if named and named in marked and (named is book or not named.missing):
        main = named
    else:
        _refuse_tranches_across(sheet, plans["tranche_quotes"])
        main = _best(sheet, marked, clues) or _across(sheet, options, clues, name, named)
    companions = [plans[table] for table in _COMPANIONS.get(main.table.name, ())]
    # A mapping that gives a side, say, asks for positions as well.
    stated = {*options.columns, *options.constants}
    companions += [book] * (main is not book and "side" in stated and not book.missing)
    companions = [
        plan
        for plan in companions
        if plan in marked and plan.missing in ([], _WORTH_ASKING.get(plan.table.name))
    ]
    for plan in companions:
        plan.is_companion = True
    return [main, *companions]


def _best(sheet: Sheet, plans: list[Plan], clues: Clues) -> Plan | None:
    def merit(plan: Plan) -> float:
        name = plan.table.name
        hinted = (name in clues.topics) * 0.75 + (name == clues.named_table) * 2
        # Names and sectors come along in many files, and are seldom what a file is for.
        explained = len(plan.sourced - set(plan.inferred)) - (name in _SIDE_TABLES) * 1.5
        return explained + hinted - 0.6 * len(set(plan.missing) - {"curve"})

    def unread_numbers(plan: Plan) -> int:
        free = set(range(len(sheet.headings))) - plan.used
        return sum(map(sheet.holds_numbers, free))

    def rests_on_tickers(plan: Plan) -> bool:
        """3M and MAT are firms as well as a tenor and a maturity."""
        others = plan.used - {plan.direct.get("date")}
        is_short = all(len(sheet.headings[index].text) <= 3 for index in others)
        return bool(plan.missing) and is_short and unread_numbers(plan) > 0

    def is_default_list(plan: Plan) -> bool:
        """Names with recoveries may be mere assumptions, and must never default on a guess."""
        day = sheet.headings[plan.direct["date"]].name if "date" in plan.direct else ""
        is_plain = "event" in day or "default" in day or not unread_numbers(plan)
        return "credit_events" in clues.topics and is_plain

    def is_index_history(plan: Plan) -> bool:
        names = {each.name for each in sheet.headings}
        others = (*NAMES["bonds"]["bond_id"], *NAMES["tranche_quotes"]["attach_pct"], "attach")
        return "pool" in plan.direct and names.isdisjoint((*NAMES["bonds"]["entity"], *others))

    def is_whole_list(plan: Plan) -> bool:
        """Other columns do not stop a list of names, ratings or members from being one."""
        has_days = any(each.name in NAMES["ratings"]["date"] for each in sheet.headings)
        says_more = not {"sector", "aliases"}.isdisjoint(plan.sourced)
        if plan.missing or plan.table.name != "entities" or not has_days:
            return not plan.missing
        firms = (
            sheet.columns[plan.direct["entity"]].distinct()[0] if "entity" in plan.direct else []
        )
        return says_more and len(firms) == len(sheet.lines)

    plans = [plan for plan in plans if plan.table.name != "credit_events" or is_default_list(plan)]
    plans = [p for p in plans if p.table.name not in _ONLY_IF_WHOLE or not p.missing]
    plans = [p for p in plans if p.table.name != "index_quotes" or is_index_history(p)]
    # Bonds have maturities and yields too, but a curve's points have no ISIN or coupon.
    of_bonds = {*NAMES["bonds"]["bond_id"], *NAMES["bonds"]["coupon_pct"]}
    if any(each.name in of_bonds for each in sheet.headings):
        plans = [p for p in plans if p.table.name != "rates" or "maturity" not in p.direct]
    spare = {"entities": 0, "pools": 1, "ratings": 1}
    plans = [
        plan
        for plan in plans
        if plan.table.name in (clues.named_table, *clues.topics)
        or is_whole_list(plan)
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
        and (plan.table.name in clues.topics or best.table.name not in clues.topics)
        and plan.table.name not in _COMPANIONS.get(best.table.name, ())
    ]
    if rivals:
        unknown = Unrecognised(
            f"{sheet.place} could be {' or '.join([best.table.name, *rivals])}. For another than "
            "the first, run `hazardline check` with that --table.",
            [],
        )
        unknown.likeliest = best
        raise unknown
    return best


def _across(sheet: Sheet, options: Source, clues: Clues, name: str, named: Plan | None) -> Plan:
    """Dates down and numbers under unknown headings. Only words can say what the numbers are."""
    pattern, texts = names_across(sheet, options, clues, name)
    if not pattern:
        if named:
            return named
        headings = some((f'"{each.text}"' for each in sheet.headings), 8)
        message = f"{sheet.place} is not recognised: no table has columns like {headings}."
        message += " If it is no market data, give it a mapping with ignore = true."
        raise Unrecognised(message, [{"table": tuple(INPUTS)}])
    by_tenor = "{years}" in pattern or "{tenor}" in pattern
    tables = ["rates", "cds_quotes"] if by_tenor else ["equity_prices", "cds_quotes"]
    if len(texts) == 1:
        tables = ["rating_spreads"] * bool(re.search("(?i)baml|oas", pattern)) + [*tables, "rates"]
    hinted = [table for table in tables if table in (*clues.topics, clues.named_table)]
    is_in_doubt = hinted == ["equity_prices"] and not _are_share_prices(sheet, clues)
    is_in_doubt |= by_tenor or (len(texts) == 1 and hinted != ["equity_prices"])
    if len(hinted) == 1 and not is_in_doubt:
        return _plan_across(sheet, hinted[0], pattern, options, clues, name)
    likeliest, *others = dict.fromkeys([*hinted, *tables])
    unknown = Unrecognised(
        f"{sheet.place} has numbers under {some(texts, 3)}, but does not say what it holds. If it "
        f"is {' or '.join(others)}, run `hazardline check` with that --table. If it is no market "
        f"data, give it a mapping with ignore = true. The likeliest is {likeliest}.",
        [],
    )
    unknown.likeliest = _plan_across(sheet, likeliest, pattern, options, clues, name)
    raise unknown


def _are_share_prices(sheet: Sheet, clues: Clues) -> bool:
    """Book equity and counts of shares come by the quarter or the year, and prices far oftener."""
    if clues.prices_in_doubt or not clues.words.isdisjoint(("price", "prices", "close")):
        return not clues.prices_in_doubt
    column = next((i for i, h in enumerate(sheet.headings) if h.name in NAMES["kmv"]["date"]), 0)
    days = [readings(text, sheet.epoch) for text in sheet.sample(column)]
    gaps = [
        min(abs((one - other).days) for one in first.values() for other in second.values())
        for first, second in itertools.pairwise(filter(None, days))
    ]
    return any(days) and min(gaps, default=0) < 80


def _plan_across(
    sheet: Sheet, table: str, pattern: str, options: Source, clues: Clues, name: str
) -> Plan:
    columns = {MAIN_VALUES[table]: pattern, **options.columns}
    return make_plan(
        sheet, INPUTS[table], options.model_copy(update={"columns": columns}), clues, name
    )


def plan_for(sheet: Sheet, table: str, options: Source, clues: Clues, name: str) -> Plan:
    """The plan for a table that is already known, with names across if nothing else fits."""
    plan = make_plan(sheet, INPUTS[table], options, clues, name)
    if not options.has and table in MAIN_VALUES and not plan.sourced & _MARKS[table]:
        pattern, _ = names_across(sheet, options, clues, name)
        fields = {with_tenor_unit(field, "")[0] for field in PLACEHOLDER.findall(pattern)}
        if pattern and fields <= set(plan.table.names):
            return _plan_across(sheet, table, pattern, options, clues, name)
    return plan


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
