"""Say which columns and keys of a sheet feed no table, and which of them may change a value."""

import difflib
import re
from collections.abc import Sequence

import numpy as np

from ...models.arrays import Ints
from ..findings import Finding, count, some
from ..name_patterns import cell_pattern
from . import terms
from .headers import CURRENCIES
from .plan import Plan
from .sheet import Sheet
from .vocabulary import NAMES

_BONDS = ("bonds", "bond_quotes", "bond_calls", "positions")
_SIGNS = (
    (
        r"^(is|next|nxt|first)?(call|put|sink)|callable|puttable|perpetual|convertible",
        _BONDS,
        "a call or a put",
    ),
    (r"currenc|ccy|crncy", None, "a currency"),
    (r"(type|typ|kind|class)$|linked|inflation|float|indexratio", _BONDS, "a kind of bond"),
    (r"agency|ratingsource|provider", ("ratings", "transitions"), "an agency"),
    (r"factor|multiplier|scale|^units?$|unitmult|^cfac", None, "a factor"),
    (r"^adj|adjust|split", None, "an adjustment"),
    (r"recover", ("cds_quotes", "index_quotes", "tranche_quotes"), "a recovery"),
    (r"senior|subordinat", ("cds_quotes", "bonds", "positions"), "a seniority"),
    (r"compounding|daycount", ("rates",), "a convention"),
    (r"^current(portion|longterm)", ("balance_sheets",), "debt that is also in the long-term debt"),
)
"""What a heading contains, the tables on which that bears, and what the column may hold."""
_LISTS = ("entities", "pools", "ratings")


def unread_columns(sheet: Sheet, readings: Sequence[tuple[Sheet, Plan]]) -> list[int]:
    """The columns that no plan reads, filters by or makes others from."""
    read = set()
    for own, plan in readings:
        options = plan.options
        named = (*options.where, *options.where_not, *options.cancels, options.combine_by or "")
        texts = {own.headings[own.index(name)].text for name in named if name and own.has(name)}
        read |= plan.used | {i for i, h in enumerate(own.headings) if h.text in own.spent | texts}
    return [index for index in range(len(sheet.headings)) if index not in read]


def unread_findings(sheet: Sheet, plans: Sequence[Plan], unread: list[int]) -> list[Finding]:
    """A list of them all, and a warning for each that looks as if it changes a value."""
    where, main = sheet.place, plans[0]
    skipped = [cell_pattern(pattern) for plan in plans for pattern in plan.options.skip]
    doubtful = [
        index
        for index in unread[:500]
        if not any(pattern.fullmatch(sheet.headings[index].text[:200]) for pattern in skipped)
    ]
    problems = [
        f'column "{sheet.label(index)}" is not read. {advice}'
        for index in doubtful
        if (advice := _advice(sheet, index, plans))
    ]
    numbers = [sheet.label(index) for index in doubtful if sheet.holds_numbers(index)]
    if numbers and main.table.name in _LISTS and not main.is_stated:
        problems.append(
            f"it is read as {main.table.name}, and the numbers under {some(numbers)} are not read. "
            "If they are quotes, name their table in a source mapping"
        )
    findings = [
        Finding("warning", "unread_column", where, f"{where}: {p}.", where) for p in problems
    ]
    if unread:
        labels = some((f'"{sheet.label(index)}"' for index in unread), 100)
        message = f"{where}: {count(len(unread), 'column')} not read: {labels}."
        findings.append(Finding("info", "columns_not_read", where, message, where))
    return findings


def _advice(sheet: Sheet, index: int, plans: Sequence[Plan]) -> str | None:
    """A misspelt optional column would otherwise give way to its default without a word."""
    said, main = sheet.headings[index], plans[0]
    lacking = {name.replace("_", ""): name for name in main.table.names if main.is_open(name)}
    # A second agency's column is as easily missed.
    if "rating" in main.direct:
        lacking |= dict.fromkeys(NAMES["ratings"]["rating"], "rating")
    if close := difflib.get_close_matches(said.name + (said.unit or ""), lacking, n=1, cutoff=0.8):
        return f"If it is {lacking[close[0]]}, say so under columns in a source mapping"
    fed = {plan.table.name for plan in plans}
    if any("noncurrent" in each.name for each in sheet.headings):
        fed.discard("balance_sheets")
    words = sheet.sample(index)
    kinds = {terms.TERMS["coupon_type"](w) or terms.TERMS["issuer_type"](w) for w in words}
    if kinds <= {"fixed", "zero", "corporate", "government"} and "bonds" not in fed:
        return None
    # Some words tell what a column holds under any heading.
    name = "type" if kinds & {"floating", "variable", "index_linked"} else said.name
    if "currency" not in main.direct and all(word.lower() in CURRENCIES for word in words):
        name = "currency"
    elif any(re.match("(?i)moody|fitch|s&p|standard (&|and) poor", word) for word in words):
        name = "agency"
    for sign, tables, what in _SIGNS:
        bears = not fed.isdisjoint(tables or fed - {"entities"})
        if bears and re.search(sign, name) and words:
            return (
                f"It may hold {what}, which would change a value. Map it under columns, filter by "
                "it under where, or list it under skip in a source mapping"
            )
    return None


def unread_keys(
    sheet: Sheet, readings: Sequence[tuple[Sheet, Plan]], lines: Sequence[Ints]
) -> list[Finding]:
    """Where mappings split a key: the rows, other than those on `lines`, that none of them took."""
    keys = [key for _, plan in readings for key in plan.options.split]
    if len(keys) < len(readings) or any(plan.options.pivot for _, plan in readings):
        return []
    taken = np.concatenate([*lines, *(np.array(own.looked_up, int) for own, _ in readings)])
    left = np.flatnonzero(~np.isin(sheet.lines, taken))
    if not len(left):
        return []
    texts = sheet.columns[sheet.index(keys[0])].take(left).distinct()[0]
    message = (
        f"{sheet.place}: {count(len(texts), 'key')} in {count(len(left), 'row')} not read, such as "
        f"{some(texts, 3)}."
    )
    return [Finding("warning", "keys_not_read", sheet.place, message, sheet.place)]
