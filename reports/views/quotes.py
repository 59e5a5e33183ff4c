"""The delivered rows behind each position's primary value, with their files and lines."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import pyarrow as pa

from ...data.inputs import SENIORITIES
from ..published import Published

_Row = dict[str, Any]
_QUOTED = {
    "cds_quotes": (
        "tenor maturity currency seniority coupon_bp recovery_pct",
        "par_spread_bp quoted_spread_bp upfront_pct",
    ),
    "bond_quotes": ("", "clean_price dirty_price yield_pct bid_price bid_yield_pct"),
    "tranche_quotes": ("tenor maturity attach_pct detach_pct running_bp", "upfront_pct running_bp"),
    "index_quotes": ("tenor maturity coupon_bp", "quoted_spread_bp price"),
    "option_quotes": ("expiry strike_bp strike_price", "vol_pct"),
    "rates": ("tenor maturity instrument", "rate_pct discount_factor"),
    "fx_rates": ("", "rate"),
    "equity_prices": ("", "close market_cap"),
    "balance_sheets": ("period_end short_term_debt", "long_term_debt total_liabilities"),
    "kmv": ("default_point", "asset_value equity_value edf_pct"),
    "ratings": ("agency rating", ""),
    "credit_events": ("seniority", "recovery_pct"),
}
"""For each input table: the columns that describe a quote, and those that may hold its value."""
_SCHEMA = pa.schema(
    {
        **dict.fromkeys(("source", "input", "subject", "quote", "field", "file"), pa.string()),
        "date": pa.date32(),
        "value": pa.float64(),
        "line": pa.int64(),
    }
)
_ON_SHARES, _ON_RATINGS = ("merton", "black_cox"), ("rating_cir", "jlt", "proxy")
_NO_CORRELATION = ("cds_index", "index_option")


def quotes_behind(run: Published, positions: pa.Table) -> tuple[list[str], pa.Table]:
    """Each position's sources, one a line, and the quotes of all those sources.

    A source is a group of rows that many positions may share, such as one name's curve.
    """
    groups = _Groups(run)
    terms = positions.select(
        [
            *("product", "currency", "seniority", "issuer", "entity", "second_entity", "bond_id"),
            *("pool", "model", "curve_source", "expiry", "vol_pct"),
        ]
    )
    rows = list(zip(*(column.to_pylist() for column in terms.columns), strict=True))
    sources = {
        row: dict.fromkeys(groups.behind(dict(zip(terms.column_names, row, strict=True))))
        for row in dict.fromkeys(rows)
    }
    used = dict.fromkeys(source for each in sources.values() for source in each)
    quotes = [_quote(source, *found) for source in used for found in groups.rows.get(source, ())]
    lines = {
        row: "\n".join(source.replace("\n", " ") for source in each if source in groups.rows)
        for row, each in sources.items()
    }
    return [lines[row] for row in rows], pa.Table.from_pylist(quotes, _SCHEMA)


class _Groups:
    """The day's quotes by source. Each is its table, its subject and its row."""

    def __init__(self, run: Published) -> None:
        self.rows: dict[str, list[tuple[str, str, _Row]]] = defaultdict(list)
        self._reporting = run.snapshot.settings.run.reporting_currency
        self._currencies: dict[tuple[str, str], set[str]] = defaultdict(set)
        self._members: dict[str, list[str]] = defaultdict(list)
        for row in run.arrow("pools").select(["pool", "entity"]).to_pylist():
            self._members[row["pool"]].append(row["entity"])
        self._indices = _pairs(run.arrow("tranches"), "pool", "mapped_from")
        self._issuers = _pairs(run.arrow("bonds"), "bond_id", "entity")
        discounting = run.arrow("discount_curves", discounts_cds=True)
        self._discount_curves = _pairs(discounting, "currency", "curve")
        for table, names in _QUOTED.items():
            stored = run.arrow(table)
            wanted = {"date", "file", "line", "entity", "pool", "bond_id", "curve", "base", "quote"}
            wanted |= {"currency", *" ".join(names).split()}
            for row in stored.select([c for c in stored.column_names if c in wanted]).to_pylist():
                subject, sources = self._filed_under(table, row)
                for source in sources:
                    self.rows[source].append((table, subject, row))

    def _filed_under(self, table: str, row: _Row) -> tuple[str, list[str]]:
        name = row.get("entity") or row.get("pool") or row.get("bond_id") or ""
        match table:
            case "cds_quotes":
                self._currencies[name, row["seniority"]].add(row["currency"])
                return name, [f"CDS {name} {row['currency']} {row['seniority']}"]
            case "bond_quotes":
                return name, [f"bond {name}", f"bonds of {self._issuers.get(name)}"]
            case "tranche_quotes":
                is_index = (row["attach_pct"], row["detach_pct"]) == (0, 100)
                return name, [f"index {name}" if is_index else f"tranches {name}"]
            case "rates":
                is_used = self._discount_curves.get(row["currency"]) == row["curve"]
                return row["curve"], [f"rates {row['currency']}"] * is_used
            case "fx_rates":
                return f"{row['base']}/{row['quote']}", [f"FX {row['base']}", f"FX {row['quote']}"]
        kinds = {"index_quotes": "index", "option_quotes": "options", "ratings": "ratings"}
        kinds["credit_events"] = "default"
        return name, [f"{kinds.get(table, 'shares')} {name}"]

    def behind(self, position: _Row) -> Iterator[str]:
        """The sources of a position's primary value. Some may have no rows."""
        currency, model, pool = position["currency"], position["model"], position["pool"]
        seniority = position["seniority"] or SENIORITIES[0]
        for name in filter(
            None, [position["entity"] or position["issuer"], position["second_entity"]]
        ):
            yield f"default {name}"
            if model in _ON_RATINGS:
                yield f"ratings {name}"
            if model in _ON_SHARES:
                yield f"shares {name}"
            if model == "bond_implied" or (
                position["curve_source"] == "bonds" and model != "market"
            ):
                yield f"bonds of {name}"
            elif model not in ("market", "merton", "proxy"):
                yield self._curve(name, currency, seniority)
        if position["bond_id"] and model in ("market", None):
            yield f"bond {position['bond_id']}"
        if pool:
            yield from self._of_pool(pool, currency, position["product"] not in _NO_CORRELATION)
        if position["expiry"] and position["vol_pct"] is None:
            yield f"options {pool or position['entity']}"
        yield f"rates {currency}"
        if self._reporting and currency != self._reporting:
            yield f"FX {currency}"

    def _of_pool(self, pool: str, currency: str, needs_correlation: bool) -> Iterator[str]:
        yield f"index {pool}"
        if needs_correlation:
            yield f"tranches {self._indices.get(pool, pool)}"
            yield f"index {self._indices.get(pool, pool)}"
        source = f"members {pool} {currency}"
        if source not in self.rows and pool in self._members:
            self.rows[source] = [
                found
                for name in self._members[pool]
                for each in (self._member_curve(name, currency), f"default {name}")
                for found in self.rows.get(each, ())
            ]
        yield source

    def _curve(self, name: str, currency: str, seniority: str) -> str:
        """A name with no quotes in the position's currency lends its curve in another."""
        quoted = self._currencies.get((name, seniority), {currency})
        lender = min(quoted, key=lambda each: (each != currency, each != "USD", each))
        return f"CDS {name} {lender} {seniority}"

    def _member_curve(self, name: str, currency: str) -> str:
        """A pool takes each member's most senior curve in the pool's currency."""
        quoted = [s for s in SENIORITIES if currency in self._currencies.get((name, s), ())]
        return self._curve(name, currency, (quoted or SENIORITIES)[0])


def _pairs(rows: pa.Table, key: str, value: str) -> dict[str, str]:
    pairs = zip(rows[key].to_pylist(), rows[value].to_pylist(), strict=True)
    return {name: each for name, each in pairs if each is not None}


def _quote(source: str, table: str, subject: str, row: _Row) -> _Row:
    described, valued = (names.split() for names in _QUOTED[table])
    field = next((name for name in valued if row[name] is not None), None)
    words = [
        f"{name} {row[name]:.12g}" if isinstance(row[name], float) else str(row[name])
        for name in described
        if row[name] is not None and name != field
    ]
    return {
        "source": source.replace("\n", " "),
        "input": table,
        "subject": subject,
        "quote": ", ".join(words),
        "field": field,
        "value": row.get(field or ""),
        "date": row.get("date"),
        "file": row["file"],
        "line": row["line"],
    }
