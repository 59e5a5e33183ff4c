"""Value trial positions beside the book of a published version, and publish nothing."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from ..data.attempts import kept_draft
from ..data.errors import HazardlineError
from ..data.findings import Finding, some
from ..data.inputs import ENTITY_COLUMNS, POSITIONS, PROVENANCE
from ..data.lake_queries import LakeQueries
from ..data.outputs import OUTPUTS
from ..data.parquet import read_frame, write_frame
from ..data.snapshot import query_frame
from ..data.versions import Version
from ..data.workspace import Workspace
from .calibration import calibrate_batch, plan_batches, run_analysis
from .draft import Draft
from .market import Market
from .registry import PRODUCTS, choose_models
from .reopening import reopen
from .valuation import mark_primary, not_priced, value_batch

_ANALYSES = ("settlements", "scenarios", "value_at_risk", "sensitivities")
_RISKS = ["cs01", "ir01", "recovery01", "correlation01"]
_TERMS = ["position_id", "product", "side", "notional", "currency"]
Tables = Callable[[str], pd.DataFrame]


@dataclass(frozen=True)
class Trial:
    """Amounts are in each row's currency."""

    positions: pd.DataFrame
    """Each with its primary value and its total sensitivities. One with no value has `cause`."""
    sensitivities: pd.DataFrame
    effect: pd.DataFrame
    """`measure` and `currency`, with the whole book's `before` and `after`."""
    findings: list[str]
    """Errors and warnings that the version itself does not have."""


def try_positions(
    workspace: Workspace, version: Version, rows: pd.DataFrame, folder: Path
) -> Trial:
    """`rows` are sound rows of `positions`, and `folder` is an empty one to work in."""
    draft = replace(
        reopen(workspace, version, folder), last_run=kept_draft(workspace, version.as_of)
    )
    primary = {model for product in PRODUCTS.values() for model in product.primary}
    draft = replace(draft, models=choose_models(primary & set(draft.models)))
    draft.save()
    trial = _add_to_book(draft, rows)
    batches = []
    for model in draft.models:
        for batch in plan_batches(draft, model):
            calibrate_batch(draft, batch)
            batches.append(batch)
    for batch in batches:
        value_batch(draft, batch)
    for name in _ANALYSES:
        run_analysis(draft, name)

    def published(name: str) -> pd.DataFrame:
        path = version.folder / f"{name}.parquet"
        return read_frame([path] if path.exists() else [], OUTPUTS[name].columns)

    def tried(name: str) -> pd.DataFrame:
        return mark_primary(draft.rows(name)) if name == "valuations" else draft.rows(name)

    values, ids = tried("valuations"), trial["position_id"]
    unpriced = not_priced(Market.of(draft), values)[0]
    risks = tried("position_risk")
    held = risks.loc[risks["position_id"].isin(ids), "worst_entity"].dropna().to_list()
    effect = _totals(published, held).merge(_totals(tried, held), "right", ["measure", "currency"])
    found = tried("findings").query("severity != 'info'")["message"]
    return Trial(
        _described(trial, values, risks, unpriced),
        tried("sensitivities").loc[lambda rows: rows["position_id"].isin(ids)],
        effect.set_axis(["measure", "currency", "before", "after"], axis=1),
        found[~found.isin(published("findings")["message"])].to_list(),
    )


def _add_to_book(draft: Draft, rows: pd.DataFrame) -> pd.DataFrame:
    """The trial rows as a run would see them: typed, and with aliases resolved."""
    columns, path = (*POSITIONS.columns, *PROVENANCE), draft.folder / "trial.parquet"
    write_frame(path, rows, columns)
    trial, book = read_frame([path], columns), draft.snapshot.table("positions")
    ids = pd.concat([book["position_id"], trial["position_id"]])
    if len(taken := ids[ids.duplicated()].unique()):
        raise HazardlineError(
            f"{trial['file'].iloc[0]}: position_id {some(taken)} is in the book already, or is "
            "given twice. Give each trial position an id of its own."
        )
    claims = f"SELECT alias, entities[1] AS entity FROM ({LakeQueries(draft.lake).alias_claims()})"
    aliases = query_frame(f"{claims} WHERE len(entities) = 1").set_index("alias")["entity"]
    for name in (name for name in ENTITY_COLUMNS if name in trial):
        trial[name] = trial[name].replace(aliases.to_dict())
    both = pd.concat([book, trial], ignore_index=True).sort_values("position_id")
    draft.snapshot.keep("positions", both)
    draft.stash("counts", {**draft.stashed("counts")[0], "positions": len(both)})
    return trial


def _described(
    trial: pd.DataFrame, values: pd.DataFrame, risks: pd.DataFrame, unpriced: list[Finding]
) -> pd.DataFrame:
    quoted = ["position_id", "model", "pv", "accrued", "par_spread_bp", "upfront_pct"]
    rows = trial[_TERMS].merge(values.query("is_primary")[quoted], how="left")
    rows = rows.merge(risks[["position_id", *_RISKS, "worst_jump_to_default"]], how="left")
    return rows.assign(cause=rows["position_id"].map({f.subject: f.message for f in unpriced}))


def _totals(table: Tables, names: list[str]) -> pd.DataFrame:
    """The whole book's value and risks, and its jump to default on these names."""
    risks = table("position_risk").groupby("currency", as_index=False)[_RISKS].sum()
    jumps = table("sensitivities").query("measure == 'jump_to_default' and entity in @names")
    jumps = jumps.groupby(["entity", "currency"], as_index=False)[["value"]].sum()
    tails = table("portfolio_risk").query("book == 'ALL' and horizon_days == 1")
    stress = table("scenario_totals").query("book == 'ALL'")
    values = table("valuations").query("is_primary").groupby("currency", as_index=False)[["pv"]]
    parts = [
        values.sum().melt("currency", var_name="measure"),
        risks.melt("currency", var_name="measure"),
        jumps.assign(measure=[f"jump_to_default {name}" for name in jumps["entity"]]),
        tails.assign(
            measure=[f"{m} {c:g}%" for m, c in tails[["measure", "confidence_pct"]].to_numpy()]
        ),
        stress.assign(
            measure=[f"scenario {name}" for name in stress["scenario"]], value=stress["pnl"]
        ),
    ]
    return pd.concat([part[["measure", "currency", "value"]] for part in parts], ignore_index=True)
