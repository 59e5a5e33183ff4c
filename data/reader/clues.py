"""What a file's name, its sheet's name and its titles say about it."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import TypeVar

from ..inputs import INPUTS
from . import terms
from .calendar_dates import readings
from .headers import CURRENCIES
from .vocabulary import KNOWN

T = TypeVar("T")
_TOPICS = {
    "cds_quotes": "cds",
    "rates": """rates yields yield treasury ois sofr swap swaps zero libor ust curve estr sonia jgb
        gilt gilts bund bunds discount""",
    "bond_quotes": "bond bonds",
    "equity_prices": "equity equities stock stocks share shares",
    "rating_spreads": "oas",
    "tranche_quotes": "tranche tranches",
    "transitions": "transition transitions migration",
    "credit_events": "event events defaults auction auctions",
    "fx_rates": "fx forex",
    "fixings": "fixing fixings",
}
_OTHER_RATES = {
    "forward rates": "forward forwards fwd fwds",
    "real or inflation rates": "real tips inflation breakeven",
    "bills' discount rates": "bill bills",
    "spreads": "basis spread spreads",
}
_INSTRUMENTS = (
    ("discount_factor", "discountfactor discountfactors df dfs"),
    ("zero", "zero zeros zerorate spot"),
    ("ois", "ois oisrate"),
    ("par_yield", "treasury treasuries ust cmt paryield jgb jgbs gilt gilts bund bunds bondyield"),
    ("ois", "sofr estr sonia tona saron corra"),
    ("swap", "swap swaps swaprate irs"),
    ("deposit", "deposit deposits depositrate"),
)
BENCHMARKS = {
    **dict.fromkeys(("treasury", "treasuries", "ust", "cmt"), ("UST", "USD")),
    **dict.fromkeys(("jgb", "jgbs"), ("JGB", "JPY")),
    **dict.fromkeys(("gilt", "gilts"), ("GILT", "GBP")),
    **dict.fromkeys(("bund", "bunds"), ("BUND", "EUR")),
    "sofr": ("SOFR", "USD"),
    "estr": ("ESTR", "EUR"),
    "euribor": ("EURIBOR", "EUR"),
    "sonia": ("SONIA", "GBP"),
    "tona": ("TONA", "JPY"),
    "saron": ("SARON", "CHF"),
    "corra": ("CORRA", "CAD"),
}
_COUNTRIES = {
    country: currency
    for currency, countries in {
        "USD": "us usa unitedstates",
        "EUR": """euro eurozone germany german france french italy italian spain spanish portugal
            netherlands belgium austria finland ireland greece""",
        "GBP": "uk unitedkingdom sterling",
        "JPY": "japan japanese yen",
        "CAD": "canada canadian",
        "AUD": "australia australian",
        "CHF": "switzerland swiss",
        "SEK": "sweden",
        "NOK": "norway",
        "DKK": "denmark",
        "NZD": "newzealand",
    }.items()
    for country in countries.split()
}
_NOT_PRICES = """outstanding volume volumes return returns cap mktcap marketcap book dividend
    dividends vol volatility debt assets liabilities eps beta"""
_PLAIN_WORDS = """price prices stock share shares equity history historical data daily close quotes
    balance sheet sheets balancesheet annual quarterly yearly financials fundamentals copy us eod
    yahoo export new old corrected final latest all test bs px file input output facts
    companyfacts spread spreads index"""
_COUNTS = {"one": 1, "two": 2, "three": 3, "five": 5, "seven": 7, "ten": 10}
_SPAN = rf"(?<![a-z\d.])({'|'.join(_COUNTS)}|\d{{1,2}})[\s_-]*(years?|yrs?|y|months?)(?![a-z])"
_SAMPLE_WORDS = "sample|period|history|historical|study|window|data|observation|average|avg|mean"
_DAY = re.compile(
    r"(?<!\d)(?:(?:19|20)\d\d([-_.]?)\d\d\1\d\d|\d\d?[-_ ]?[a-z]{3}[-_ ]?(?:19|20)\d\d)(?!\d)", re.I
)
_AS_OF = re.compile(
    r"(?:\bas[ _-]?(?:of|at)(?: date)?|^(?:valuation |pricing |curve )?date)\b[:,\s]*(.{6,30})$",
    re.I,
)
_ENDINGS = r"(?i)(\.(csv|tsv|txt|dat|xls[xm]?|parquet|jsonl?|ndjson|xml|gz|zip))+$"


@dataclass(frozen=True)
class Clues:
    """Each is None where the words do not say."""

    named_table: str | None
    topics: tuple[str, ...]
    curve: str | None
    instrument: str | None
    currency: str | None
    """Of a curve, which its benchmark or its country may give."""
    currency_code: str | None
    other_rates: str | None
    """A kind of rate that the table `rates` does not hold."""
    entity: str | None
    pool: str | None
    pair: tuple[str, str] | None
    tenor: str | None
    horizon_years: float | None
    days: tuple[date, ...]
    """The dates in the names."""
    as_of: date | None
    """The date that a title gives to all the rows."""
    prices_in_doubt: bool
    """Whether the words could mean another figure of a firm than its share price."""
    words: frozenset[str]


def stem(name: str) -> str:
    """A file's name without its folder and its endings."""
    return re.sub(_ENDINGS, "", name.rpartition("/")[2])


def read_clues(
    name: str, sheet: str | None = None, titles: Sequence[str] = (), headings: Sequence[str] = ()
) -> Clues:
    """The sheet's name counts before the file's, and that before the name of its zip file."""
    outer = re.findall(r"(?i)([^/]+)\.zip/", name)
    names = [sheet or "", stem(name), *outer]
    # A legal notice mentions everything.
    titles = [title for title in titles if len(title) < 200]
    said = " / ".join([*names, *titles, *headings])
    words = _words(said)

    def mentions(options: str, among: frozenset[str] = words) -> bool:
        return not among.isdisjoint(options.split())

    other = next((kind for kind, options in _OTHER_RATES.items() if mentions(options)), None)
    # A workbook of spot and forward curves is named after both.
    if sheet and mentions("spot zero par", _words(sheet)):
        other = next((k for k, o in _OTHER_RATES.items() if mentions(o, _words(sheet))), None) or (
            other if other != "forward rates" else None
        )
    kinds = (
        k for among in (_words(names[0]), words) for k, o in _INSTRUMENTS if mentions(o, among)
    )
    instrument = None if other else next(kinds, None)
    if sheet and instrument == "ois" and mentions("zero zeros spot"):
        instrument = "zero"
    code = _one({w.upper() for w in _words(names[0]) if w in CURRENCIES}) or _one(
        {word.upper() for word in words if word in CURRENCIES}
    )
    curve, currency = _curve_and_currency(words, code, instrument)
    in_names = _words(" ".join(names))
    says_prices = mentions("price prices close closes px", in_names)
    is_equity_alone = mentions("equity", in_names) and not mentions("stock stocks", in_names)
    return Clues(
        named_table=next(filter(None, map(_named_table, names)), None),
        topics=tuple(table for table, options in _TOPICS.items() if mentions(options)),
        curve=curve,
        instrument=instrument,
        currency=currency,
        currency_code=code,
        other_rates=other,
        entity=_ticker(stem(name)) or _ticker(sheet or ""),
        pool=next(filter(None, map(_index, names)), None),
        pair=next(filter(None, map(_pair, names)), None),
        tenor=next(filter(None, map(_tenor, names)), None),
        horizon_years=horizon(names[0]) or horizon(said),
        days=next(filter(None, map(_days, names)), ()),
        as_of=_one({day for title in titles if (day := _as_of(title))}),
        prices_in_doubt=mentions(_NOT_PRICES, in_names)
        or (is_equity_alone and not says_prices and terms.squeeze(sheet or "") == "equity"),
        words=words,
    )


def _one(found: set[T]) -> T | None:
    return next(iter(found)) if len(found) == 1 else None


def _words(text: str) -> frozenset[str]:
    """Each word, and each two neighbours as one, such as "bondyield"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower().replace("€str", "estr")
    words = re.findall(r"[a-z]+", spaced.replace("basis point", "bp").replace("u.s.", "us "))
    pairs = (a + b for a, b in itertools.pairwise(words) if min(len(a), len(b)) > 2)
    return frozenset([*words, *pairs])


def _curve_and_currency(
    words: frozenset[str], code: str | None, instrument: str | None
) -> tuple[str | None, str | None]:
    """A code counts before a country, and that before a benchmark: the UK has a treasury too."""
    countries = sorted(word for word in words if word in _COUNTRIES)
    named = {word.upper() for word in words if word in CURRENCIES}
    benchmarks = {BENCHMARKS[word] for word in words if word in BENCHMARKS}
    stated = {code} if code else named or {_COUNTRIES[country] for country in countries}
    currency = _one(stated or {money for _, money in benchmarks})
    curve = _one({curve for curve, money in benchmarks if money == currency})
    if not curve and instrument == "par_yield" and countries:
        curve = "UST" if currency == "USD" else countries[0].upper()
    return curve or (instrument.upper() if instrument else None), currency


def _named_table(text: str) -> str | None:
    tables = [name for name in INPUTS if terms.squeeze(text).startswith(terms.squeeze(name))]
    return max(tables, key=len, default=None)


def _telling_words(text: str) -> list[str]:
    words = re.findall(r"[A-Za-z0-9]+(?:[.-][A-Z]{1,2}(?![A-Za-z]))?", _DAY.sub(" ", text))
    return [word for word in words if word.lower() not in _PLAIN_WORDS.split()]


def _ticker(text: str) -> str | None:
    """The F of F_prices: capitals, beside words that say nothing of which firm it is."""
    if text.startswith("^"):
        return None
    others = [word for word in _telling_words(text) if not re.fullmatch(r"v?\d+", word)]
    is_ticker = len(others) == 1 and re.fullmatch(r"[A-Z]{1,5}([.-][A-Z]{1,2})?", others[0])
    is_word = is_ticker and len(others[0]) > 3 and others[0].lower() in (*KNOWN, "crsp", "wrds")
    return others[0] if is_ticker and not is_word else None


def _index(text: str) -> str | None:
    """The CDX_IG_43 of CDX_IG_43_5Y."""
    words = _telling_words(re.sub(_SPAN, " ", text.replace(".", "_"), flags=re.IGNORECASE))
    is_index = len(words) > 1 and words[0].lower() in ("cdx", "itraxx", "itrx")
    return "_".join(words).upper() if is_index else None


def _pair(text: str) -> tuple[str, str] | None:
    """The EUR and USD of EUR_USD, where the name says nothing else."""
    letters = "".join(word.lower() for word in _telling_words(text) if word.isalpha())
    found = re.fullmatch("(?:fx)?(...)(...)(?:x|d|fx|spot|rates?)?", letters)
    is_pair = found and found[1] in CURRENCIES and found[2] in CURRENCIES
    return (found[1].upper(), found[2].upper()) if found and is_pair else None


def _tenor(text: str) -> str | None:
    found = re.finditer(rf"(?<![a-z\d.]){terms.TENOR}", text.lower())
    return _one({terms.tenor(each[0]) for each in found})


def horizon(text: str) -> float | None:
    """A matrix's horizon in years. The length of a sample is none."""
    found, lower = set(), text.lower()
    for span in re.finditer(_SPAN, lower):
        years = (_COUNTS.get(span[1]) or int(span[1])) / (12 if span[2][0] == "m" else 1)
        before, after = lower[: span.start()], lower[span.end() :]
        is_sample = (
            re.match(rf"[\W_]{{0,2}}(of[\s_])?({_SAMPLE_WORDS})", after)
            or re.search(rf"(last|past|over|of|{_SAMPLE_WORDS})([\W_]+(an?|the))?[ _:(-]*$", before)
            or years > 20
        )
        is_adjective = span[2] == "year" and re.match(r"[\W_]*(transition|migration|matri)", after)
        is_stated = (
            is_adjective
            or re.match(r"[\W_]*horizon", after)
            or re.search(r"horizon( of)?[\W_]*$", before)
        )
        if years and (years <= 1 or is_stated or not is_sample):
            found.add(years)
    return _one(found)


def _plain_day(text: str) -> date | None:
    """Only one that is the same in any order: 01-02-2024 could be either of two days."""
    orders = readings(text, date.min) if not text.isdigit() or len(text) == 8 else {}
    return _one({day for order, day in orders.items() if "stated" not in order})


def _days(text: str) -> tuple[date, ...]:
    found = (_plain_day(each[0].replace("_", "-")) for each in _DAY.finditer(text))
    return tuple(sorted(set(filter(None, found))))


def _as_of(title: str) -> date | None:
    found = _AS_OF.search(title)
    return _plain_day(found[1].strip()) if found else None
