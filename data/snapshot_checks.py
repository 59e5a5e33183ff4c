"""Take the day's snapshot, validate it, and gather what the ingest found about its files."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from ..models.arrays import Bools
from ..models.market.dates import Tenor
from .conflicts import alias_clashes, disagreements, doubts_about_the_book, dropped_clauses
from .errors import HazardlineError
from .findings import Finding, findings_frame
from .ingest_findings import ingest_findings
from .inputs import INPUTS, PROVENANCE, QUOTED_VALUES
from .lake_state import last_date
from .memberships import with_defaulted_members
from .missing_tenors import with_missing_tenors
from .outputs.core import FINDINGS
from .parquet import typed
from .rules import Rule, Validator
from .schema import Table
from .screening import screen
from .set_aside import with_set_aside
from .snapshot import Snapshot
from .snapshot_rules import snapshot_rules

_ONCE_A_SERIES = ("stale", "old")


def take_snapshot(
    snapshot: Snapshot,
    validate: Validator,
    passing: Sequence[Finding] = (),
    desk_rules: Mapping[str, Sequence[Rule]] | None = None,
) -> dict[str, pd.DataFrame]:
    """Store the rows that the run may use, and give the rows of `findings` and `spread_moves`.

    `passing` are findings about the inbox that belong to no delivery.
    """
    tables = {
        name: snapshot.latest_rows(name) if snapshot.lake.parts(name) else snapshot.table(name)
        for name in INPUTS
    }
    tables |= _without_defaulted(tables, pd.Timestamp(snapshot.as_of))
    findings, counts, outputs = list(alias_clashes(snapshot)), {}, {}
    of_the_day: dict[str, int] = {}
    of_ingest = ingest_findings(snapshot, tables)
    for name, rows in tables.items():
        table, own_rules = INPUTS[name], (desk_rules or {}).get(name, ())
        if rows.empty:
            findings += _screen_by_desk(table, rows, own_rules, validate)[1]
            continue
        rules = snapshot_rules(table, tables, snapshot.settings)
        failed, faults = screen(table, rows, rules, validate, f"snapshot.{name}")
        if name == "credit_events":
            faults = _except_past_firms(snapshot, faults)
        rejected, objections = _screen_by_desk(table, rows[~failed], own_rules, validate)
        failed[~failed] = rejected
        findings += [*_once_a_series(faults), *objections]
        findings += disagreements(snapshot, table, rows[~failed])
        findings += dropped_clauses(snapshot, table, rows[~failed])
        kept, more = with_missing_tenors(snapshot, table, rows[~failed])
        if own_rules and more:
            # An earlier quote must not stand in where the desk would reject it too.
            kept = kept[~_screen_by_desk(table, kept, own_rules, validate, "/with-stand-ins")[0]]
        if name == "pools":
            kept, more = with_defaulted_members(snapshot, kept, tables["credit_events"])
        if name == "positions":
            kept = with_set_aside(
                snapshot, kept, typed([of_ingest, findings_frame(objections, "")], FINDINGS.columns)
            )
        findings += more
        snapshot.keep(name, kept)
        counts[name] = int((~failed).sum())
        of_the_day[name] = int((rows["age_days"][~failed] == 0).sum())
        if name == "cds_quotes":
            outputs["spread_moves"] = _moves(rows[~failed])
    findings += doubts_about_the_book(snapshot, tables["positions"])
    found = findings_frame(passing, "ingest"), findings_frame(findings, "validate")
    outputs["findings"] = typed([of_ingest, *found], FINDINGS.columns)
    _require_enough_rows(snapshot, outputs["findings"], of_the_day)
    if not counts.get("rates"):
        raise HazardlineError(_no_rates(snapshot))
    return outputs


def _screen_by_desk(
    table: Table, rows: pd.DataFrame, rules: Sequence[Rule], validate: Validator, batch: str = ""
) -> tuple[Bools, list[Finding]]:
    """A desk's rules see the columns of the catalog's view, and `age_days`."""
    shown = [*table.names, *(column.name for column in PROVENANCE), "age_days"]
    return screen(table, rows[shown], rules, validate, f"desk.{table.name}{batch}")


def _no_rates(snapshot: Snapshot) -> str:
    last = last_date(snapshot.lake, "rates", snapshot.as_of)
    message = f"There are no interest rates for {snapshot.as_of}, so nothing can be discounted. "
    if last is None:
        refused = [d.refusal for d in snapshot.lake.seen_by(snapshot.as_of) if d.refusal]
        return message + "\n".join(["Put a rates file for that day in inbox/.", *refused[:3]])
    return message + (
        f"The latest are of {last}. Deliver newer rates, run an earlier day with --date, or raise "
        f"staleness.rates from {snapshot.settings.staleness.rates} days."
    )


def _without_defaulted(
    tables: dict[str, pd.DataFrame], today: pd.Timestamp
) -> dict[str, pd.DataFrame]:
    """The last quotes from before a default are not stale: no more are due. A bond trades on."""
    events, quotes = tables["credit_events"], tables["bond_quotes"]
    defaulted, bonds = events["entity"], tables["bonds"]
    days = bonds[["bond_id", "entity"]].merge(events[["entity", "date"]]).groupby("bond_id")["date"]
    since = days.min().reindex(quotes["bond_id"]).set_axis(quotes.index)
    earlier = (quotes["date"] <= since) & (quotes["date"] < today)
    ended = {
        "cds_quotes": ("entity", defaulted),
        "equity_prices": ("entity", defaulted),
        "kmv": ("entity", defaulted),
        "bond_quotes": ("bond_id", quotes.loc[earlier, "bond_id"]),
    }
    return {
        name: tables[name][~tables[name][column].isin(gone)].reset_index(drop=True)
        for name, (column, gone) in ended.items()
        if len(gone)
    }


def _except_past_firms(snapshot: Snapshot, faults: list[Finding]) -> list[Finding]:
    """A firm that failed long ago is no unknown name if its past share prices are here."""
    unknown = [each.subject for each in faults if each.code == "unknown_reference"]
    tables = ("kmv", "equity_prices") if unknown else ()
    past = {
        e for name in tables for e in snapshot.history(name, None, {"entity": unknown})["entity"]
    }
    return [each for each in faults if each.code != "unknown_reference" or each.subject not in past]


def _once_a_series(findings: list[Finding]) -> list[Finding]:
    """A curve's age is one finding, not one for each tenor, and a book's is one too."""
    kept: dict[object, Finding] = {}
    for number, finding in enumerate(findings):
        owner = finding.file if finding.input_table == "positions" else finding.subject
        once = finding.code in _ONCE_A_SERIES
        key = (finding.code, owner, finding.date) if once else number
        kept.setdefault(key, replace(finding, field=None) if once else finding)
    return list(kept.values())


def _moves(quotes: pd.DataFrame) -> pd.DataFrame:
    """The gap from one source's quote to another's is no move of the market."""
    quotes = quotes[quotes["level"].notna()]
    lengths = {tenor: Tenor.parse(tenor).years for tenor in quotes["tenor"].dropna().unique()}
    years = quotes["tenor"].map(lengths).astype(float)
    years = years.fillna((quotes["maturity"] - quotes["date"]).dt.days / 365)
    nearest = quotes.loc[(years - 5).abs().sort_values(kind="stable").index]
    rows = nearest.drop_duplicates(["entity", "currency", "seniority"]).sort_index()
    same_source = (rows["priority"] == rows["previous_priority"]).fillna(False).astype(bool)
    return rows[["entity", "currency", "seniority", "date", "previous_date"]].assign(
        tenor=rows["tenor"].fillna(rows["maturity"].dt.strftime("%Y-%m-%d")),
        spread_bp=rows["level"],
        previous_bp=rows["previous"],
        change_bp=(rows["level"] - rows["previous"]).where(same_source),
    )


def _require_enough_rows(
    snapshot: Snapshot, findings: pd.DataFrame, counts: dict[str, int]
) -> None:
    """`counts` are the sound rows of the day itself: older ones must not hide a failed delivery."""
    limit = snapshot.settings.run.max_failed_pct
    today = findings["date"].isna() | (findings["date"] == pd.Timestamp(snapshot.as_of))
    lost = findings[today & (findings["severity"] == "error") & findings["line"].notna()]
    for name, rows in lost.groupby("input_table"):
        total = len(rows) + counts.get(str(name), 0)
        if name in QUOTED_VALUES and 100 * len(rows) > limit * total:
            raise HazardlineError(
                f"{len(rows):,} of the day's {total:,} rows of {name!s} were set aside, more than "
                f"run.max_failed_pct ({limit:g}%) allows, so nothing is published. The first: "
                f"{rows['message'].iloc[0]}"
            )
