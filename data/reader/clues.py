"""What a file's name, its sheet's name and its titles say about it."""

import re
from dataclasses import dataclass
from datetime import date

from ..inputs import INPUTS
from .headers import CURRENCIES
from .terms import squeeze

_TOPICS = {
    "cds_quotes": "cds",
    "rates": "rates yields yield treasury ois sofr swap swaps zero libor",
    "bond_quotes": "bond bonds",
    "equity_prices": "equity equities stock stocks share shares",
    "rating_spreads": "oas",
    "tranche_quotes": "tranche tranches",
    "transitions": "transition transitions migration",
    "credit_events": "event events defaults auction auctions",
}
_INSTRUMENTS = (
    (None, "real tips bill bills forward forwards inflation breakeven basis spread spreads"),
    ("zero", "zero zeros zerorate spot"),
    ("ois", "ois oisrate"),
    ("par_yield", "treasury treasuries ust cmt paryield"),
    ("ois", "sofr estr sonia tona saron"),
    ("swap", "swap swaps swaprate irs"),
    ("deposit", "deposit deposits depositrate"),
)
_BENCHMARKS = {
    **dict.fromkeys(("treasury", "treasuries", "ust", "cmt"), ("UST", "USD")),
    "sofr": ("SOFR", "USD"),
    "estr": ("ESTR", "EUR"),
    "euribor": ("EURIBOR", "EUR"),
    "sonia": ("SONIA", "GBP"),
    "tona": ("TONA", "JPY"),
    "saron": ("SARON", "CHF"),
}
_PLAIN_WORDS = """price prices stock share shares equity history historical data daily close quotes
    balance sheet sheets balancesheet annual quarterly yearly financials fundamentals copy us eod
    yahoo export new old corrected final latest all test bs px file input output"""
_COUNTS = {"one": 1, "two": 2, "three": 3, "five": 5, "seven": 7, "ten": 10}


@dataclass(frozen=True)
class Clues:
    """Each is None where the words do not say."""

    named_table: str | None
    topics: tuple[str, ...]
    curve: str | None
    instrument: str | None
    currency: str | None
    entity: str | None
    horizon_years: float | None
    day: date | None


def stem(name: str) -> str:
    """A file's name without its folder and its endings."""
    endings = r"(?i)(\.(csv|tsv|txt|dat|xls[xm]?|parquet|jsonl?|ndjson|gz))+$"
    return re.sub(endings, "", name.rpartition("/")[2])


def read_clues(name: str, sheet: str | None = None, *texts: str) -> Clues:
    """`texts` are titles and headings."""
    said = " ".join([stem(name), sheet or "", *texts])
    words = re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", said).lower())

    def mentions(options: str) -> bool:
        return not set(options.split()).isdisjoint(words)

    instrument = next((kind for kind, options in _INSTRUMENTS if mentions(options)), None)
    benchmarks = {_BENCHMARKS[word] for word in words if word in _BENCHMARKS}
    curve, currency = benchmarks.pop() if len(benchmarks) == 1 else (None, None)
    codes = {word.upper() for word in words if word in CURRENCIES}
    if len(codes) == 1 and currency not in codes:
        curve, currency = None, codes.pop()
    return Clues(
        _named_table(sheet or "") or _named_table(stem(name)),
        tuple(table for table, options in _TOPICS.items() if mentions(options)),
        curve or (instrument.upper() if instrument else None),
        instrument,
        currency,
        _ticker(stem(name)),
        _horizon(said),
        _day(sheet or "") or _day(stem(name)),
    )


def _named_table(text: str) -> str | None:
    tables = [name for name in INPUTS if squeeze(text).startswith(squeeze(name))]
    return max(tables, key=len, default=None)


def _ticker(text: str) -> str | None:
    """The F of F_prices: capitals, beside words that say nothing of which firm it is."""
    words = re.findall(r"[A-Za-z0-9]+(?:[.-][A-Z]{1,2}(?![A-Za-z]))?", text)
    others = [
        w for w in words if w.lower() not in _PLAIN_WORDS.split() and not re.fullmatch(r"v?\d+", w)
    ]
    is_ticker = len(others) == 1 and re.fullmatch(r"[A-Z]{1,5}([.-][A-Z]{1,2})?", others[0])
    return others[0] if is_ticker else None


def _horizon(text: str) -> float | None:
    pattern = rf"(?<![a-z\d])({'|'.join(_COUNTS)}|\d{{1,2}})[\s_-]*(years?|yr|y|months?)(?![a-z])"
    found = {
        (_COUNTS.get(count) or int(count)) / (12 if unit.startswith("m") else 1)
        for count, unit in re.findall(pattern, text.lower())
    }
    return found.pop() if len(found) == 1 else None


def _day(text: str) -> date | None:
    """Only with the year first: 01-02-2024 could be either of two days."""
    found = re.findall(r"(?<!\d)((?:19|20)\d\d)([-_.]?)(\d\d)\2(\d\d)(?!\d)", text)
    try:
        ((year, _, month, day),) = found
        return date(int(year), int(month), int(day))
    except ValueError:
        return None
