"""The versions page: what differs from the version of the same day that this one supersedes."""

import pandas as pd

from ..data.comparison import file_changes, manifest_changes
from ..data.damage import damage_to
from ..data.findings import count
from ..data.outputs import OUTPUTS
from ..data.parquet import read_frame
from ..data.versions import Version
from .data_quality import findings_listing
from .headlines import MEASURES, run_headlines, version_headlines
from .layout import Columns, Listing, Section, SectionMaker
from .published import Published
from .spreads import labelled

_CURVE = ["entity", "currency", "seniority"]


def what_changed(run: Published) -> Section:
    """Causes first, then effects."""
    older = [version for version in run.versions if version.as_of == run.as_of]
    if not older:
        return Section("What changed", "No version of this day stood when this one was published.")
    before = older[-1]
    title = f"What changed since {before.run_id}"
    if damage := damage_to(before, thorough=True):
        return Section(title, f"The two cannot be compared. {damage}")
    lead = f"For every table, run: hazardline diff {before.run_id} {run.run_id}"
    blocks = [_causes(run, before), _totals(run, before), _positions(run, before)]
    return Section(title, lead, [*blocks, _spreads(run, before), *_findings(run, before)])


def _read(version: Version, name: str) -> pd.DataFrame:
    return read_frame(version.paths_of(name), OUTPUTS[name].columns)


def _causes(run: Published, before: Version) -> Listing:
    old, new = before.manifest, run.record
    found = {
        "Files": file_changes(old, new),
        "Settings": manifest_changes(old, new, "settings", "models"),
        "Code": manifest_changes(old, new, "code_version", "libraries"),
    }
    rows = [(kind, line) for kind, lines in found.items() for line in lines]
    if old["earlier"] != new["earlier"]:
        fresh = count(len({*new["earlier"]} - {*old["earlier"]}), "other version")
        rows.append(("Earlier days", f"It builds on {fresh} of earlier days"))
    frame = pd.DataFrame(rows, columns=["kind", "change"], dtype=object)
    columns = {"kind": "Kind", "change": "Change"}
    empty = "The files, the settings and the code are the same."
    return Listing("Why", frame, columns, wide=False, empty=empty)


def _moves(old: pd.DataFrame, new: pd.DataFrame, key: list[str], value: str) -> pd.DataFrame:
    """`before`, `after` and `change` for each key. A row that came or went has an empty side."""
    sides = [
        rows[[*key, value]].rename(columns={value: name})
        for rows, name in ((old, "before"), (new, "after"))
    ]
    if old.empty and new.empty:
        # pandas cannot merge two empty frames on text.
        return sides[0].assign(after=0.0, change=0.0)
    rows = sides[0].merge(sides[1], how="outer", on=key)
    return rows.assign(change=rows["after"] - rows["before"])


def _amounts(places: int) -> Columns:
    plain = f",.{places}f"
    return {"before": ("Before", plain), "after": ("Now", plain), "change": ("Change", f"+{plain}")}


def _totals(run: Published, before: Version) -> Listing:
    old, new = (
        pd.DataFrame(
            [
                (label, book["currency"], book[name])
                for book in headlines["books"]
                for name, label in MEASURES.items()
                if book[name] is not None
            ],
            columns=["measure", "currency", "value"],
        )
        for headlines in (version_headlines(before), run_headlines(run))
    )
    rows = _moves(old, new, ["currency", "measure"], "value")
    columns: Columns = {"measure": "Measure", "currency": "Currency", **_amounts(0)}
    return Listing("The whole book", rows, columns, wide=False, empty="There is no book.")


def _positions(run: Published, before: Version) -> Listing:
    old, new = _read(before, "valuations"), run.table("valuations", is_primary=True)
    rows = _moves(old[old["is_primary"]], new, ["position_id", "currency"], "pv")
    rows["change"] = rows["after"].fillna(0) - rows["before"].fillna(0)
    rows = rows[(rows["change"].abs() >= 0.005) | rows["before"].isna() | rows["after"].isna()]
    return Listing(
        "Positions whose value changed",
        rows.sort_values("change", key=abs, ascending=False),
        {"position_id": "Position", "currency": "Currency", **_amounts(2)},
        wide=False,
        note="An empty cell is a position that is not valued in that version." * bool(len(rows)),
    )


def _spreads(run: Published, before: Version) -> Listing:
    old, new = _read(before, "spreads"), run.table("spreads", model="isda")
    rows = _moves(old[old["model"] == "isda"], new, [*_CURVE, "tenor"], "spread_bp")
    if len(rows := rows[~(rows["change"].abs() < 0.005)]):
        rows = labelled(run, rows)
    return Listing(
        "Par spreads that changed, bp",
        rows.sort_values("change", key=abs, ascending=False),
        {"label": "Name", "tenor": "Tenor", **_amounts(2), "change": ("Change", "!+,.2f")},
        wide=False,
    )


def _findings(run: Published, before: Version) -> list[Listing]:
    old, new = _read(before, "findings"), run.table("findings")
    sides = {
        "New findings": new[~new["message"].isin(old["message"])],
        "Findings that are gone": old[~old["message"].isin(new["message"])],
    }
    return [
        findings_listing(title, rows, linked=title == "New findings")
        for title, rows in sides.items()
        if len(rows)
    ]


SECTIONS: dict[str, tuple[SectionMaker, ...]] = {"versions": (what_changed,)}
