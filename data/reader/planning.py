"""Make a plan: the mapping first, then the vocabulary, then the shape, and last the file's name."""

import re
from dataclasses import replace

from ..name_patterns import PLACEHOLDER, with_tenor_unit
from ..schema import Table
from ..settings.sources import Constant, Derived, Source
from . import terms
from .across import add_patterns, find_across
from .calendar_dates import is_date
from .clues import Clues, read_clues, stem
from .numerals import is_number
from .plan import FROM_NAME, FROM_TITLE, Plan
from .sheet import Sheet
from .vocabulary import KNOWN, MIDS, NAMES, SHARE_PRICES

_VAGUE = ("type", "class", "assetclass", "kind", "style", "basis", "rank", "index", "frequency")
_AGENCIES = {
    "implied": "implied",
    "moody": "Moody's",
    "fitch": "Fitch",
    "sp": "S&P",
    "snp": "S&P",
    "av": "average",
}


def make_plan(sheet: Sheet, table: Table, options: Source, clues: Clues, name: str) -> Plan:
    """Under a mapping with `has`, a column that the file lacks is left out without complaint."""
    has_factors = (
        table.name == "rates"
        and options.constants.get("instrument", clues.instrument) == "discount_factor"
    )
    if has_factors and options.columns.get("rate_pct") and "discount_factor" not in options.columns:
        columns = {
            **options.columns,
            "discount_factor": options.columns["rate_pct"],
            "rate_pct": "",
        }
        options = options.model_copy(update={"columns": columns})
    constants = {key: value for key, value in options.constants.items() if key in table.names}
    plan = Plan(table, options, clues, constants=constants)
    patterns = _follow_mapping(plan, sheet)
    # Under a pattern that takes any heading, a ticker such as MAT or BID is not a column's name.
    every = [pattern for each in patterns.values() for pattern in each]
    labelled = {with_tenor_unit(n, "")[0] for each in every for n in PLACEHOLDER.findall(each)}
    _match_names(plan, sheet, skip={*patterns, *labelled}, exact="{entity}" in every)
    _use_first_column(plan, sheet)
    for target, each in patterns.items():
        add_patterns(plan, sheet, target, each)
    if not patterns:
        find_across(plan, sheet, "discount_factor" if has_factors else None)
    if has_factors and "instrument" not in plan.direct and plan.is_open("discount_factor"):
        plan.direct = {
            "discount_factor" if k == "rate_pct" else k: v for k, v in plan.direct.items()
        }
    _derive(plan, sheet)
    plan.has_own_columns = all(sheet.headings[i].text in table.names for i in plan.used)
    _use_clues(plan, sheet, name)
    return plan


def _follow_mapping(plan: Plan, sheet: Sheet) -> dict[str, list[str]]:
    """Take the columns that the mapping names, and give its patterns."""
    patterns, may_lack = {}, bool(plan.options.has)
    for target, origin in plan.options.columns.items():
        if target not in plan.table.names or not origin:
            continue
        if isinstance(origin, Derived):
            if pair := origin.mid or origin.ratio:
                how = "mid" if origin.mid else "ratio"
                plan.derived[target] = (how, sheet.index(pair[0]), sheet.index(pair[1]))
            elif f"={target}" in sheet.spent:
                plan.direct[target] = sheet.index(f"={target}")
            continue
        names = [origin] if isinstance(origin, str) else origin
        if any(map(PLACEHOLDER.search, names)):
            patterns[target] = names
        elif (found := next(filter(sheet.has, names), None)) or not may_lack:
            plan.direct[target] = sheet.index(found or names[0])
    for field in sheet.key_fields:
        target = _by_content(plan, sheet, field, sheet.index(field))
        if plan.is_open(target):
            plan.direct[target] = sheet.index(field)
    return patterns


def _match_names(plan: Plan, sheet: Sheet, skip: set[str], exact: bool) -> None:
    known = [(i, each) for i, each in enumerate(sheet.headings) if each.name in KNOWN]
    matches = sorted(
        (names.index(each.name), each.text.lower() != target, order, index, target)
        for order, (target, names) in enumerate(NAMES[plan.table.name].items())
        for index, each in known
        if each.name in names and target not in skip and each.text not in plan.options.split
        if not exact or target == "date" or each.text == target
    )
    ranks: dict[str, tuple[int, bool]] = {}
    for rank, is_loose, _, index, target in matches:
        if index in plan.used or _is_about_something_else(sheet, target, index):
            continue
        target = _by_content(plan, sheet, target, index)
        if plan.is_open(target):
            plan.direct[target], ranks[target] = index, (rank, is_loose)
        elif ranks.get(target) == (rank, is_loose):
            plan.clashes.append(target)


def _is_about_something_else(sheet: Sheet, target: str, index: int) -> bool:
    """A heading as vague as "Type" gives a column only if its cells are that column's."""
    said, spell = sheet.headings[index], terms.TERMS.get(target)
    if said.name == "strike":
        return (said.unit == "pct") != (target == "strike_pct")
    if NAMES["balance_sheets"]["long_term_debt"][0] == said.name:
        return not sheet.sample(index)
    if said.name not in _VAGUE or said.text == target:
        return False
    if said.name == "index":
        return sheet.holds_numbers(index) or any(map(is_date, sheet.sample(index)[:3]))
    return spell is not None and not any(map(spell, sheet.sample(index)))


def _by_content(plan: Plan, sheet: Sheet, target: str, index: int) -> str:
    """People head a column of tenors "Maturity", and one of dates "Tenor"."""
    if target in ("tenor", "maturity") and {"tenor", "maturity"} <= set(plan.table.names):
        sample = sheet.sample(index)
        short = [terms.tenor(text) or re.fullmatch(r"\d{1,3}([.,]\d+)?", text) for text in sample]
        if sum(map(bool, short)) > len(sample) / 2:
            return "tenor"
        if sample and all(map(is_date, sample)):
            return "maturity"
    return target


def _use_first_column(plan: Plan, sheet: Sheet) -> None:
    """The row labels of a matrix or a time series often have no heading worth the name."""
    sample = sheet.sample(0)
    if 0 in plan.used or not sample:
        return
    if plan.is_open("from_rating") and sum(map(bool, map(terms.rating, sample))) > len(sample) / 2:
        plan.direct["from_rating"] = 0
    elif plan.is_open("date") and sheet.headings[0].name in ("", "unnamed0", "index"):
        plan.direct.update({"date": 0} if all(map(is_date, sample)) else {})


def _derive(plan: Plan, sheet: Sheet) -> None:
    quoted = any(plan.sourced & set(group) for group in plan.table.any_of[-1:])
    for target, (bid, ask) in MIDS.items():
        wanted = plan.is_open(target) and not quoted
        if wanted and {bid, ask} <= set(plan.direct):
            plan.derived[target], quoted = ("mid", plan.direct[bid], plan.direct[ask]), True
        elif wanted and {bid, ask} <= set(plan.patterns):
            plan.mids, quoted = [target], True
    if plan.is_open("shares_outstanding"):
        names = {each.name: index for index, each in enumerate(sheet.headings)}
        caps = [names[name] for name in NAMES["equity_prices"]["market_cap"] if name in names]
        prices = [names[name] for name in SHARE_PRICES if name in names]
        if caps and prices:
            plan.derived["shares_outstanding"] = ("ratio", caps[0], prices[0])
    if plan.is_open("entity") and {"name", "sector"} <= set(plan.direct):
        plan.direct["entity"] = plan.direct["name"]
    if plan.is_open("product"):
        for index in sorted(set(range(min(len(sheet.headings), 100))) - plan.used):
            words = sheet.sample(index)
            if "cds" in map(terms.squeeze, words) and all(map(terms.is_product, words)):
                plan.direct.setdefault("product", index)


def _use_clues(plan: Plan, sheet: Sheet, name: str) -> None:
    def infer(target: str, value: Constant | None, reason: str) -> None:
        if value is not None and plan.is_open(target):
            plan.constants[target], plan.inferred[target] = value, reason

    clues, table = plan.clues, plan.table.name
    words = "the words of the file's name, titles or headings"
    currencies = {sheet.headings[index].currency for index in plan.used} - {None}
    infer("currency", currencies.pop() if len(currencies) == 1 else None, "the headings")
    infer("currency", clues.currency if table == "rates" else clues.currency_code, words)
    if table == "rates":
        # The column that is read says more than its neighbours do.
        own = [sheet.headings[i].text for name, i in plan.direct.items() if name == "rate_pct"]
        said = read_clues("", headings=own)
        is_vaguer = said.instrument == "swap" and clues.instrument == "ois"
        if (said.other_rates or said.instrument) and not (clues.other_rates or is_vaguer):
            clues = replace(clues, instrument=said.instrument, other_rates=said.other_rates)
            plan.clues = clues
        infer("instrument", "discount_factor" if "discount_factor" in plan.sourced else None, words)
        infer("instrument", clues.instrument, words)
        stated = plan.constants.get("instrument")
        infer("curve", clues.curve or (str(stated).upper() if stated else None), words)
    if table != "transitions" and plan.is_open("date"):
        # Undated positions and members stay in force, so a title does not date them.
        is_dated = plan.table["date"].required
        infer("date", clues.as_of if is_dated else None, FROM_TITLE)
        if len(clues.days) == 1 and not unknown_dates(plan, sheet):
            infer("date", clues.days[0], FROM_NAME)
    if table in ("equity_prices", "balance_sheets"):
        infer("entity", clues.entity, FROM_NAME)
    if table in ("cds_quotes", "index_quotes", "rates") and "maturity" not in plan.sourced:
        infer("tenor", clues.tenor, FROM_NAME)
    if table == "index_quotes":
        infer("pool", clues.pool, FROM_NAME)
        infer("currency", _index_currency(plan, sheet), "the index's name")
    if table == "transitions":
        infer("horizon_years", clues.horizon_years, words)
    if table == "transitions" and plan.across:
        sheet_name = sheet.place.partition("[")[2].rstrip("]")
        infer("matrix", f"{stem(name)} {sheet_name}".strip(), FROM_NAME)
    if "rating" in plan.direct:
        label = sheet.headings[plan.direct["rating"]].name
        agency = next((a for start, a in _AGENCIES.items() if label.startswith(start)), None)
        infer("agency", agency, "the heading")


def unknown_dates(plan: Plan, sheet: Sheet) -> list[int]:
    """The columns of dates under unknown headings, of which one may be the day of the rows."""
    free = sorted(set(range(len(sheet.headings))) - plan.used)
    others = (*NAMES["bonds"].values(), NAMES["bond_calls"]["call_date"])
    return [
        index
        for index in free
        if not any(sheet.headings[index].name in names for names in others)
        and any(is_date(t) and (len(t) == 8 or not is_number(t)) for t in sheet.sample(index)[:3])
    ]


def _index_currency(plan: Plan, sheet: Sheet) -> str | None:
    pools = sheet.sample(plan.direct["pool"]) if "pool" in plan.direct else []
    names = [terms.squeeze(pool) for pool in pools or [str(plan.constants.get("pool", ""))]]
    if all(name.startswith("cdx") for name in names):
        return "USD"
    is_european = (re.match("(itraxx|itrx)(eur|main|xo|cross|s.*fin)", name) for name in names)
    return "EUR" if all(is_european) else None
