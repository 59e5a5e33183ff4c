"""The rows that the views draw on: published tables as they are, and a few that join them."""

from collections.abc import Iterator
from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc

from ...data.inputs import INPUTS
from ..data_quality import findings_of_a_kind
from ..directory import Directory
from ..published import Published
from ..spreads import spread_history
from ..tables import TableStore
from .contents import columns_used
from .quotes import quotes_behind
from .shards import Part

_AS_PUBLISHED = {
    "entity": (
        *("entities", "spread_moves", "name_risk", "spreads", "cds_quotes", "ratings"),
        *("implied_ratings", "firm_values", "asset_history", "credit_events"),
    ),
    "position_id": ("position_risk", "sensitivities", "scenario_pnl", "pnl_explain", "settlements"),
    "bond_id": ("bonds", "bond_analytics", "bond_quotes", "bond_calls", "step_up_values"),
    "pool": ("pools", "tranches", "tranche_quotes", "index_quotes", "index_basis"),
}
_HELD = ["position_id", "book", "product", "side", "currency", "notional", "maturity", "pv"]


def view_parts(run: Published, directory: Directory, store: TableStore) -> Iterator[Part]:
    """Each part that has rows, with only the columns that a view shows. One is held at a time."""
    for part in _parts(run, directory, store):
        run.forget_large()
        if len(part.rows):
            used = {*columns_used()[part.name], *part.keys}
            shown = [name for name in part.rows.column_names if name in used]
            yield replace(part, rows=part.rows.select(shown))


def rows_to_expect(run: Published) -> int:
    """About how many rows the parts have in all, which is mostly those of these tables."""
    names = (
        "valuations",
        "sensitivities",
        "scenario_pnl",
        "pnl_explain",
        "spreads",
        "asset_history",
    )
    return sum(map(run.size, names))


def _parts(run: Published, directory: Directory, store: TableStore) -> Iterator[Part]:
    for key, names in _AS_PUBLISHED.items():
        yield from (_published(run, name, name, (key,)) for name in names)
    yield _published(run, "memberships", "pools", ("entity",))
    yield _published(run, "correlations", "default_correlations", ("entity_a", "entity_b"))
    yield _values(run)
    for name, rows, keys in _joined(run, directory):
        if len(rows):
            source = store.keep(f"views.{name}", rows)
            yield from (
                Part(part, _having(rows, key), (key,), source) for part, key in keys.items()
            )


def _published(run: Published, part: str, table: str, keys: tuple[str, ...]) -> Part:
    if table in INPUTS:
        return Part(part, run.arrow(table), keys, f"run_input('{run.run_id}', '{table}')")
    return Part(part, run.arrow(table), keys, f"all_{table}", f"run_id = '{run.run_id}'")


def _values(run: Published) -> Part:
    """Each position under each model, with what that model's value stands for."""
    rows, stances = run.arrow("valuations"), run.arrow("model_risk")
    rows = rows.append_column(
        "stance", _looked_up(_pair(rows, "model"), _pair(stances, "model"), stances["stance"])
    )
    source = (
        "all_valuations LEFT JOIN (SELECT run_id, position_id, model, stance FROM all_model_risk) "
        "USING (run_id, position_id, model)"
    )
    return Part("valuations", rows, ("position_id",), source, f"run_id = '{run.run_id}'")


def _joined(run: Published, directory: Directory) -> Iterator[tuple[str, pa.Table, dict[str, str]]]:
    """Each joined table's name and rows, and the key of each part that it gives."""
    book = _book(run)
    if len(book):
        sources, quotes = quotes_behind(run, book)
        book = book.append_column("sources", pa.array(sources, pa.string()))
        keys = {"positions": "position_id", "on_bond": "bond_id", "on_pool": "pool"}
        yield "positions", book, keys
        yield "quotes", quotes, {"quotes": "source"}
        yield "holdings", _holdings(run, book), {"holdings": "entity"}
    yield "history", spread_history(run), {"history": "entity"}
    bonds, measures = run.arrow("bonds"), run.arrow("bond_analytics")
    issued = bonds.select(["entity", "bond_id", "currency", "seniority", "coupon_pct", "maturity"])
    shown = ("clean_price", "yield_to_worst_pct", "z_spread_bp", "oas_bp", "basis_bp")
    yield "issued", _with(issued, measures, "bond_id", *shown), {"issued": "entity"}
    findings = _findings(run, directory)
    yield "findings", _having(findings, "about"), {"findings": "about"}
    yield "of_firm", _findings_by_firm(run, directory, book, findings), {"of_firm": "firm"}


def _book(run: Published) -> pa.Table:
    """The day's positions, each with its currency, its bond's issuer and its primary value."""
    rows, bonds = run.arrow("positions"), run.arrow("bonds")
    currencies = pa.array(run.table("positions")["currency"].to_list(), pa.string())
    issuer, seniority = (
        _looked_up(rows["bond_id"], bonds["bond_id"], bonds[name])
        for name in ("entity", "seniority")
    )
    rows = rows.drop_columns(["currency", "seniority"]).append_column(
        "seniority", pc.coalesce(seniority, rows["seniority"])
    )
    rows = rows.append_column("currency", currencies).append_column("issuer", issuer)
    primary = run.arrow("valuations", is_primary=True)
    return _with(rows, primary, "position_id", "model", "curve_source", "pv")


def _holdings(run: Published, book: pa.Table) -> pa.Table:
    """A row for each firm and each position that it bears on, with the position's risk to it."""
    members = run.arrow("pools").select(["pool", "entity"]).rename_columns(["pool", "member"])
    pooled = _having(book, "pool").select([*_HELD, "pool"])
    pooled = pooled.join(members, "pool", join_type="inner") if len(pooled) else None
    nothing = pa.nulls(len(book), pa.string())
    ways = [
        (book, book["entity"], nothing, "name"),
        (book, book["second_entity"], nothing, "second name"),
        (
            book,
            pc.if_else(book["entity"].is_null(), book["issuer"], None),
            book["bond_id"],
            "issuer",
        ),
        *([(pooled, pooled["member"], pooled["pool"], "member")] if pooled is not None else []),
        (book, book["counterparty"], nothing, "counterparty"),
    ]
    rows = pa.concat_tables(
        held.select(_HELD)
        .append_column("entity", firm)
        .append_column("through", through)
        .append_column("role", pa.repeat(role, len(held)))
        for held, firm, through, role in ways
    )
    rows = _having(rows, "entity")
    wanted = pc.if_else(pc.equal(rows["role"], "counterparty"), None, _pair(rows, "entity"))
    totals = run.arrow("sensitivities", bucket="total", measure=("cs01", "jump_to_default"))
    for measure in ("cs01", "jump_to_default"):
        risks = _having(totals.filter(pc.equal(totals["measure"], measure)), "entity")
        found = _looked_up(wanted, _pair(risks, "entity"), risks["value"])
        rows = rows.append_column(measure, found)
    return rows


def _findings(run: Published, directory: Directory) -> pa.Table:
    """With the identifier that each is `about`, if its subject is one."""
    rows = run.arrow("findings")
    found = [subject and directory.find(subject) for subject in rows["subject"].to_pylist()]
    about = pa.array([each[1] if each else None for each in found], pa.string())
    kinds = zip(rows["severity"].to_pylist(), rows["code"].to_pylist(), strict=True)
    links = pa.array([findings_of_a_kind(*kind) for kind in kinds], pa.string())
    rows = rows.select(["severity", "code", "subject", "model", "message"])
    return rows.append_column("code_href", links).append_column("about", about)


def _findings_by_firm(
    run: Published, directory: Directory, book: pa.Table, findings: pa.Table
) -> pa.Table:
    """A row for each firm that a finding names, or that its position or bond stands on."""
    about, bonds = findings["about"], run.arrow("bonds")
    behind = pc.coalesce(
        _looked_up(about, book["position_id"], pc.coalesce(book["entity"], book["issuer"])),
        _looked_up(about, bonds["bond_id"], bonds["entity"]),
    )
    columns = (each.to_pylist() for each in (about, behind, findings["message"]))
    pairs = [
        (place, name)
        for place, (subject, firm, message) in enumerate(zip(*columns, strict=True))
        for name in dict.fromkeys([subject, firm, *directory.mentions(message)])
        if name in directory.known["firm"]
    ]
    rows = findings.take(pa.array([place for place, _ in pairs], pa.int64()))
    return rows.append_column("firm", pa.array([name for _, name in pairs], pa.string()))


def _having(rows: pa.Table, column: str) -> pa.Table:
    return rows.filter(rows[column].is_valid()) if rows[column].null_count else rows


def _pair(rows: pa.Table, column: str) -> pa.ChunkedArray:
    """One key for a position and another column."""
    return pc.binary_join_element_wise(rows["position_id"], rows[column], "\0")


def _looked_up(
    wanted: pa.ChunkedArray, keys: pa.ChunkedArray, values: pa.ChunkedArray
) -> pa.ChunkedArray:
    return values.take(pc.index_in(wanted, keys, skip_nulls=True))


def _with(rows: pa.Table, others: pa.Table, key: str, *columns: str) -> pa.Table:
    """The rows in their order, with these columns of the other table's row that has their key."""
    at = pc.index_in(rows[key], others[key])
    for name in columns:
        rows = rows.append_column(name, others[name].take(at))
    return rows
