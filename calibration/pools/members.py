"""Which groups of names there are, and each one's members with their curves."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...data.findings import Finding, count, place, some
from ...data.inputs import SENIORITIES
from ...models.intensity.hazard_curves import HazardCurves
from ...models.products.pool import Pool
from ..credit_events import events_on
from ..index_quotes import indices_without_members
from ..inputs import Inputs, extract


@dataclass(frozen=True)
class Members:
    """A pool on its members' own curves. `names` has a row for each of them, in its order."""

    pool: Pool
    names: pd.DataFrame


def pair_name(positions: pd.DataFrame) -> "pd.Series[str]":
    """The two names of a contingent CDS are a pool of their own."""
    return positions["entity"] + " & " + positions["second_entity"]


def held_names(inputs: Inputs) -> "pd.Series[float]":
    """The notional of the book's positions on each name, the largest first."""
    book, bonds = inputs.table("positions"), inputs.table("bonds")
    issuer = book["bond_id"].map(bonds.set_index("bond_id")["entity"]).astype("str")
    entity = book["entity"].fillna(issuer)
    return book["notional"].groupby(entity).sum().sort_values(ascending=False, kind="stable")


def listed_members(inputs: Inputs) -> pd.DataFrame:
    """The rows of `pools` and of the book's pairs, with `kind` and each credit event's `default`.

    An event's recovery wins over the pool's own `defaulted_recovery_pct`.
    """
    return inputs.once("listed_members", lambda: _listed_members(inputs)).copy(deep=False)


def _listed_members(inputs: Inputs) -> pd.DataFrame:
    pairs = _held_pairs(inputs)
    second = pairs.assign(entity=pairs["second_entity"])
    rows = pd.concat([inputs.table("pools").assign(kind="pool"), pairs, second], ignore_index=True)
    events = inputs.table("credit_events")
    found = events_on(events, rows[["entity"]].assign(seniority=SENIORITIES[0]))
    recovery = found["recovery_pct"].fillna(rows["defaulted_recovery_pct"])
    rows = rows.assign(defaulted_recovery_pct=recovery, default=found["date"])
    return _as_one_name(rows.drop(columns="second_entity"), indices_without_members(inputs))


def _as_one_name(rows: pd.DataFrame, indices: list[str]) -> pd.DataFrame:
    """Each of these indices takes the place of its own live members. Its defaults stay."""
    if not indices:
        return rows
    ours = rows["pool"].isin(indices)
    rows = rows.assign(weight=rows["weight"].mask(ours & rows["weight"].isna(), 1.0))
    live = ours & rows["defaulted_recovery_pct"].isna() & rows["default"].isna()
    weights = rows[live].groupby("pool")["weight"].sum().reindex(indices, fill_value=1.0)
    whole = pd.DataFrame({"pool": indices, "entity": indices, "weight": weights.to_numpy()})
    rows = pd.concat([rows[~live], whole], ignore_index=True)
    return rows.assign(kind=rows["kind"].mask(rows["pool"].isin(indices), "index"))


@extract
def _held_pairs(inputs: Inputs) -> pd.DataFrame:
    book = inputs.table("positions")
    pairs = book[book["entity"] != book["second_entity"]]
    pairs = pairs.assign(pool=pair_name(pairs), kind="pair").dropna(subset="pool")
    pairs = pairs[["pool", "kind", "entity", "second_entity"]].drop_duplicates("pool")
    return pairs.sort_values("pool", ignore_index=True)


def ended_pools(rows: pd.DataFrame) -> "pd.Index[str]":
    """Among `listed_members`, the pools whose last member a credit event has taken."""
    rows = rows[rows["weight"] != 0]
    gone = rows["defaulted_recovery_pct"].notna().groupby(rows["pool"]).all()
    return gone.index[gone & rows["default"].notna().groupby(rows["pool"]).any()]


def membership(inputs: Inputs) -> pd.DataFrame:
    """Rows like those of `pools`, with a `kind`: "pool", "pair", or "held" for the book's names."""
    listed = listed_members(inputs)
    held = _largest_held(inputs)
    parts = [
        listed[~listed["pool"].isin(ended_pools(listed))],
        held[["entity"]].assign(pool="held names " + held["currency"], kind="held"),
    ]
    return pd.concat(parts, ignore_index=True)


@extract
def _largest_held(inputs: Inputs) -> pd.DataFrame:
    held = held_names(inputs).rename_axis("entity").reset_index()[["entity"]]
    held = held.merge(curve_index(inputs).drop_duplicates("entity")[["entity", "currency"]])
    held = held.groupby("currency").head(inputs.settings.pools.most_correlated_names)
    return held[held.duplicated("currency", keep=False)].sort_values("entity", ignore_index=True)


def curve_index(inputs: Inputs) -> pd.DataFrame:
    """Of `fitted_curves`, each name's most senior one in each currency."""
    return fitted_curves(inputs).drop_duplicates(["entity", "currency"])


def fitted_curves(inputs: Inputs) -> pd.DataFrame:
    """Every `isda` curve with its `batch` and `column`, the most senior first."""
    found = [
        fit.subjects.assign(batch=number, column=np.arange(len(fit.subjects)))
        for number, fit in enumerate(inputs.calibrations("isda"))
    ]
    if not found:
        return pd.DataFrame({"entity": [], "currency": [], "seniority": []}, dtype="str")
    curves = pd.concat(found, ignore_index=True)
    rank = curves["seniority"].map(SENIORITIES.index).astype(int) * 2 + (
        curves["currency"] != "USD"
    )
    return curves.loc[rank.sort_values(kind="stable").index]


def pool_subjects(inputs: Inputs) -> pd.DataFrame:
    """One row for each group of names, in the currency that most of them are quoted in."""
    rows = membership(inputs)
    quoted = rows.merge(curve_index(inputs)[["entity", "currency"]], on="entity")
    tally = quoted.groupby(["pool", "currency"], sort=False).size().reset_index(name="names")
    best = tally.sort_values("names", ascending=False, kind="stable").drop_duplicates("pool")
    subjects = rows[["pool", "kind"]].drop_duplicates("pool").merge(best, how="left", on="pool")
    subjects["currency"] = subjects["currency"].fillna(
        next(iter(inputs.curves.discount_names), "USD")
    )
    return subjects.assign(subject=subjects["pool"]).drop(columns="names")


def name_curves(inputs: Inputs, rows: pd.DataFrame, currency: str) -> HazardCurves:
    """The curves of rows of `curve_index` on shared knots. A row with no curve has NaN."""
    fits = inputs.calibrations("isda")
    models = {int(batch): fits[int(batch)].model for batch in rows["batch"].dropna().unique()}
    knots = np.unique(np.concatenate([model.knots for model in models.values()]))
    hazards = np.full((len(knots), len(rows)), np.nan)
    for batch, model in models.items():
        here = (rows["batch"] == batch).to_numpy()
        steps = model.hazards[np.searchsorted(model.knots[:-1], knots)]
        hazards[:, here] = steps[:, rows.loc[here, "column"].to_numpy(np.intp)]
    return HazardCurves(inputs.discount(currency), knots, hazards)


def gather(inputs: Inputs, subjects: pd.DataFrame) -> tuple[dict[str, Members], list[Finding]]:
    """The subjects that can be modelled, and the findings on all. An error leaves its pool out."""
    currency, curves = subjects["currency"].iloc[0], curve_index(inputs)
    curves = curves[curves["currency"] == currency]
    rows = membership(inputs).merge(
        curves.reindex(columns=["entity", "batch", "column", "recovery", "valid_to"]), how="left"
    )
    rows = rows.merge(inputs.table("entities")[["entity", "sector"]], how="left", on="entity")
    found, findings = {}, []
    for name, group in rows[rows["pool"].isin(subjects["pool"])].groupby("pool"):
        members, notes = _members(inputs, str(name), group, currency)
        findings += notes
        if members is not None:
            found[str(name)] = members
    return found, findings


def _members(
    inputs: Inputs, name: str, rows: pd.DataFrame, currency: str
) -> tuple[Members | None, list[Finding]]:
    def refuse(code: str, problem: str) -> tuple[None, list[Finding]]:
        return None, [Finding("error", code, name, f"{name} is left out: {problem}.")]

    def listed(those: pd.DataFrame) -> str:
        places = those[["entity", "file", "line"]].to_numpy()
        return some(
            entity if pd.isna(line) else f"{entity} ({place(file, int(line))})"
            for entity, file, line in places
        )

    if 0 < (blank := rows["weight"].isna()).sum() < len(rows):
        return refuse("pool_weights", f"{listed(rows[blank])} has no weight. Give all one, or none")
    rows = rows.fillna({"weight": 1.0}).query("weight > 0")
    gone = rows[rows["defaulted_recovery_pct"].notna()]
    live = rows.drop(gone.index).reset_index(drop=True)
    if len(unsettled := live.dropna(subset="default")):
        advice = "Give one in credit_events"
        return refuse("no_recovery", f"{listed(unsettled)} has no senior recovery. {advice}")
    if live.empty:
        return refuse("empty_pool", "no member with a weight is still alive")
    missing, limit = live["batch"].isna().to_numpy(), inputs.settings.pools.most_proxied_pct
    share = 100 * live.loc[missing, "weight"].sum() / live["weight"].sum()
    lack = (
        f"there is no {currency} CDS curve for {listed(live[missing])}, {share:.3g}% of its weight"
    )
    if share > limit:
        advice = "Give quotes, or a credit event, or raise pools.most_proxied_pct"
        return refuse("member_without_curve", f"{lack}. {advice} ({limit:g})")
    curves, findings = name_curves(inputs, live, currency), []
    if (negative := curves.hazards.min(axis=0) < 0).any():
        names = some(live["entity"].to_numpy()[negative])
        return refuse("negative_hazard", f"{names} has a negative hazard rate, so no default time")
    if missing.any():
        curves.hazards[:, missing] = np.median(curves.hazards[:, ~missing], axis=1, keepdims=True)
        message = f"{name}: {lack}. The pool's median curve and recovery stand in."
        findings.append(Finding("warning", "member_without_curve", name, message))
    if len(cut := live.dropna(subset="valid_to")):
        message = (
            f"{name}: the curves of {count(len(cut), 'member')} ({some(cut['entity'])}) were cut "
            "at a quote that did not fit. The pool extends them at their last hazard rates."
        )
        findings.append(Finding("warning", "extrapolated", name, message))
    recoveries = live["recovery"].fillna(live["recovery"].median())
    earlier = gone["weight"].to_numpy(), gone["defaulted_recovery_pct"].to_numpy() / 100
    pool = Pool.of(curves, recoveries.to_numpy(), live["weight"].to_numpy(), *earlier)
    return Members(pool, live[["entity", "sector", "weight"]].assign(proxied=missing)), findings
