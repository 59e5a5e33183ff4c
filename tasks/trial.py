"""Value trial positions beside the book of a published version, and publish nothing."""

import shutil
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from ..calibration.registry import choose_models
from ..data.attempts import kept_draft
from ..data.damage import damage_to
from ..data.errors import HazardlineError
from ..data.findings import Finding, some
from ..data.frames import with_aliases_resolved
from ..data.versions import Version
from ..data.workspace import Workspace
from ..portfolio.products import PRODUCTS
from ..portfolio.valuation import not_priced
from ..portfolio.valued_book import market_of
from .draft import Draft
from .driver import Driver
from .published_inputs import inputs_of_version
from .reopening import recorded_draft

_ANALYSES = ("scenarios", "value_at_risk", "sensitivities", "limits")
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
    """`measure` and `currency`, with the whole book's `before`, `after` and `change`."""
    limits: pd.DataFrame
    """Each limit with its usage `before` and `after`. Those that the trial breaches come first."""
    findings: list[str]
    """Errors and warnings that the version itself does not have."""


def try_positions(
    workspace: Workspace, version: Version, rows: pd.DataFrame, folder: Path, with_book: bool = True
) -> Trial:
    """`rows` are sound rows of `positions`, and `folder` is an empty one to work in.

    Without the book, only the rows' own values and sensitivities are worked out.
    """
    if damage := damage_to(version):
        raise HazardlineError(damage)
    primary = {model for product in PRODUCTS.values() for model in product.primary_models}
    models = choose_models(primary & set(version.manifest["models"]))
    draft = recorded_draft(workspace, version, folder, models, kept_draft(workspace, version.as_of))
    shutil.copytree(version.inputs, draft.snapshot.folder)
    trial, driver = _add_to_book(draft, rows, with_book), Driver(folder)
    driver.value_book()
    driver.analyse(_ANALYSES if with_book else ["sensitivities"])

    published, tried = inputs_of_version(workspace, version).results, draft.rows
    values, ids = tried("valuations"), trial["position_id"]
    valued = values.query("is_primary")["position_id"]
    unpriced = not_priced(market_of(draft.inputs), valued, tried("findings"))[0]
    risks = tried("position_risk")
    effect = limits = pd.DataFrame()
    if with_book:
        held = risks.loc[risks["position_id"].isin(ids), "worst_entity"].dropna().to_list()
        effect = _effect(_totals(published, held), _totals(tried, held))
        limits = _limits(published("limit_usage"), tried("limit_usage"))
    found = tried("findings").query("severity != 'info'")["message"]
    return Trial(
        _described(trial, values, risks, unpriced),
        tried("sensitivities").loc[lambda rows: rows["position_id"].isin(ids)],
        effect,
        limits,
        found[~found.isin(published("findings")["message"])].to_list(),
    )


def _add_to_book(draft: Draft, rows: pd.DataFrame, with_book: bool) -> pd.DataFrame:
    """Store the book with the trial rows in it, and return those with their aliases resolved."""
    book = draft.snapshot.table("positions")
    trial = with_aliases_resolved(rows, draft.snapshot.table("entities"))
    ids = pd.concat([book["position_id"], trial["position_id"]])
    if len(taken := ids[ids.duplicated()].unique()):
        raise HazardlineError(
            f"{trial['file'].iloc[0]}: position_id {some(taken)} is in the book already, or is "
            "given twice. Give each trial position an id of its own."
        )
    both = pd.concat([book if with_book else book.iloc[:0], trial], ignore_index=True).sort_values(
        "position_id"
    )
    draft.snapshot.keep("positions", both)
    return trial


def _described(
    trial: pd.DataFrame, values: pd.DataFrame, risks: pd.DataFrame, unpriced: list[Finding]
) -> pd.DataFrame:
    quoted = ["position_id", "model", "pv", "accrued", "par_spread_bp", "upfront_pct"]
    rows = trial[_TERMS].merge(values.query("is_primary")[quoted], how="left")
    rows = rows.merge(risks[["position_id", *_RISKS, "worst_jump_to_default"]], how="left")
    causes = rows["position_id"].map({f.subject: f.message for f in unpriced}).astype("str")
    not_held = (
        rows["position_id"] + " is not priced: it has matured, or is closed or not yet traded."
    )
    return rows.assign(cause=causes.fillna(not_held.where(rows["pv"].isna())))


def _effect(before: pd.DataFrame, after: pd.DataFrame) -> pd.DataFrame:
    """A sum that the book had no part in was zero. A value at risk that it lacked was not."""
    rows = before.merge(after, "right", ["measure", "currency"])
    rows = rows.set_axis(["measure", "currency", "before", "after"], axis=1)
    is_tail = rows["measure"].str.match("(stressed_)?(var|es)[ _]")
    rows["before"] = rows["before"].where(is_tail, rows["before"].fillna(0))
    return rows.assign(change=rows["after"] - rows["before"])


def _limits(before: pd.DataFrame, after: pd.DataFrame) -> pd.DataFrame:
    key = ["book", "measure", "subject", "limit", "file", "line"]
    rows = after.merge(before[[*key, "value", "used_pct"]], "left", key, suffixes=("", "_before"))
    rows = rows.assign(before=rows["value_before"], after=rows["value"])
    rows = rows.sort_values(["breached", "used_pct"], ascending=False, kind="stable")
    amounts = ["currency", "limit", "before", "after", "used_pct_before", "used_pct", "breached"]
    return rows[["book", "measure", "subject", *amounts]]


def _totals(table: Tables, names: list[str]) -> pd.DataFrame:
    """The whole book's value and risks, and its jump to default on these names."""
    risks = table("position_risk").groupby("currency", as_index=False)[_RISKS].sum()
    jumps = table("sensitivities").query("measure == 'jump_to_default' and entity in @names")
    jumps = jumps.groupby(["entity", "currency"], as_index=False)[["value"]].sum()
    tails = table("portfolio_risk").query("book == 'ALL' and horizon_days < 365")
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
