"""Where each step-up bond's provision stands today, from its terms and its issuer's ratings."""

import numpy as np
import pandas as pd

from ...models.arrays import Ints
from ...models.market.rating_scale import NOTCHES
from ...models.products.step_up import StepUps
from ..agency_ratings import IMPLIED, agency_key, composite, counting, with_notches
from ..inputs import Inputs

_TERMS = ["step_up_trigger", "step_up_per", "step_up_agencies"]
_DEFAULTS = {"step_up_per": "once", "step_down": True, "step_up_agencies": "one"}


def has_step_up(bonds: pd.DataFrame) -> "pd.Series[bool]":
    """For rows of `bonds`. A step of zero is none, and so is a lone step_down flag."""
    sized = bonds["step_up_bp"]
    return (sized > 0) | (sized.isna() & bonds[_TERMS].notna().any(axis=1))


def step_up_faults(bonds: pd.DataFrame) -> "pd.Series[str]":
    """Why each bond's provision cannot be read, or ""."""
    checks = {
        "its step-up has no step_up_bp": bonds["step_up_bp"].isna(),
        "its step-up needs a step_up_trigger from AAA to C": ~bonds["step_up_trigger"].isin(
            NOTCHES[:-1]
        ),
        "a step-up needs a coupon above zero": bonds["coupon_pct"] <= 0,
    }
    faults = np.select([has_step_up(bonds) & case for case in checks.values()], list(checks), "")
    return pd.Series(faults, bonds.index)


def with_steps(inputs: Inputs, bonds: pd.DataFrame) -> pd.DataFrame:
    """The bonds with `steps_up`, `first_coupon_pct`, and `coupon_pct` as it is paid today.

    Those that step up also have `stepped_bp`, `counting` (the notch that the provision goes by,
    NaN if unknown) and `doubt`: what had to be assumed.
    """
    rows = bonds.assign(
        steps_up=has_step_up(bonds) & (step_up_faults(bonds) == ""),
        first_coupon_pct=bonds["coupon_pct"],
        stepped_bp=np.nan,
        counting=np.nan,
        doubt="",
    )
    if not rows["steps_up"].any():
        return rows
    given = rows[rows["steps_up"]]
    ours = given.fillna(_DEFAULTS)
    ours = ours.join(_standing(inputs, ours), on="bond_id")
    final = ~ours["step_down"].astype(bool)
    level = ours["worst"].where(final, ours["today"])
    ours["stepped_bp"] = 1e4 * provisions(ours).added(level.fillna(-1).to_numpy(dtype=np.intp))
    named = ours["step_up_agencies"] == "one"
    doubts = {
        "its issuer has no rating that counts for it today, so no new step is assumed and no "
        "model values it: deliver ratings, or correct step_up_agency": ours["today"].isna(),
        "only a vendor's implied rating is known, and stands in for the agency's": ours["implied"]
        == 1,
        "only one agency rates its issuer, and stands for both": ~named & (ours["agencies"] == 1),
        "its ratings do not reach back to its issue_date, so a step taken before them is missed": (
            final & ours["today"].notna() & ~(ours["since"] <= ours["issue_date"])
        ),
        "it has no step_up_per, so one step is assumed": given["step_up_per"].isna(),
        "it has no step_down, so an upgrade is taken to undo a step": given["step_down"].isna(),
    }
    for doubt, case in doubts.items():
        ours.loc[case, "doubt"] += f" {doubt[0].upper()}{doubt[1:]}."
    ours["counting"] = ours["today"]
    ours["coupon_pct"] += ours["stepped_bp"] / 100
    return pd.concat([rows[~rows["steps_up"]], ours[rows.columns]]).loc[rows.index]


def provisions(rows: pd.DataFrame, split: Ints | int = 0) -> StepUps:
    """Rows of `with_steps` as the models take them."""
    return StepUps.of(
        rows["step_up_trigger"],
        rows["step_up_bp"] / 1e4,
        per_notch=rows["step_up_per"] == "notch",
        step_down=rows["step_down"],
        split=split,
        locked=rows["stepped_bp"].fillna(0) / 1e4,
    )


def _standing(inputs: Inputs, bonds: pd.DataFrame) -> pd.DataFrame:
    """By bond: the notch that counts `today`, the `worst` since issue, and what lay behind them."""
    past = inputs.table("ratings")
    if len(past):
        past = inputs.history("ratings", None, {"entity": list(bonds["entity"].unique())})
    if past.empty:
        unknown = dict.fromkeys(("today", "worst", "implied", "agencies"), np.nan)
        return pd.DataFrame({**unknown, "since": pd.NaT}, bonds["bond_id"])
    past = with_notches(past)[["entity", "date", "key", "notch"]].sort_values("date", kind="stable")
    # Every agency's rating in force on each day when any of them acted.
    days = (
        past[["entity", "date"]].drop_duplicates().merge(past[["entity", "key"]].drop_duplicates())
    )
    in_force = pd.merge_asof(days.sort_values("date"), past, on="date", by=["entity", "key"])
    terms = bonds[["bond_id", "entity", "step_up_agencies", "issue_date"]]
    terms = terms.assign(wanted=agency_key(bonds["step_up_agency"]))
    rows, by = terms.merge(in_force), ["bond_id", "date"]
    one = rows["step_up_agencies"] == "one"
    named = one & (rows["wanted"] != "")
    # Ratings that name no agency may be anyone's, and serve where the named one has none.
    heard = (rows["key"] == rows["wanted"]).groupby(rows["bond_id"]).transform("any")
    fits = (rows["key"] == rows["wanted"]) | (~heard & rows["key"].isin(["", IMPLIED]))
    live = counting(rows[~named | fits], by)
    live["agencies"] = live.groupby(by)["key"].transform("size")
    kind = live["step_up_agencies"]
    counted = pd.concat(
        [
            composite(inputs, live[kind == "one"], by),
            live[kind == "either"].drop_duplicates(by, keep="last"),
            live[kind == "both"].drop_duplicates(by, keep="first"),
        ]
    )
    path = rows[[*by, "issue_date"]].drop_duplicates(by).sort_values("date")
    path = path.merge(counted[[*by, "notch", "key", "agencies"]], how="left")
    superseded = path.groupby("bond_id")["date"].shift(-1) <= path["issue_date"]
    last = path.drop_duplicates("bond_id", keep="last").set_index("bond_id")
    # With no day of issue, an old downgrade cannot be told from one that came before the bond.
    known = ~superseded & (path["issue_date"].notna() | ~path.duplicated("bond_id", keep="last"))
    return pd.DataFrame(
        {
            "today": last["notch"].where(last["notch"] < len(NOTCHES) - 1),
            "worst": path[known].groupby("bond_id")["notch"].max(),
            "since": path.dropna(subset="notch").groupby("bond_id")["date"].min(),
            "implied": (last["key"] == IMPLIED).astype(float),
            "agencies": last["agencies"],
        }
    )
