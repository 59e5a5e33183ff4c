"""The market's spreads by rating, and the rated names that take their curves from them."""

import numpy as np
import pandas as pd

from ...data.inputs import SENIORITIES
from ...models.market.dates import Tenor, as_dates
from ...models.rating import RatingScale, RatingSpreads
from ..credit_events import alive
from ..inputs import Inputs, extract
from ..intensity.bond_spreads import BondSpreads, bond_spreads
from ..isda.quotes import dated_quotes, quoted_names, standard_recovery
from ..results import CURVE_KEY, LeftOut
from ..traits import with_traits
from .migration import day_migration, rated_entities

_LONGEST_MONTHS = 120
_NEAR = pd.Timedelta(days=100)


def name_spreads(inputs: Inputs, from_bonds: bool = False) -> pd.DataFrame:
    """Rows of `spreads` under isda, from each name's first quote to its last.

    With `from_bonds`, a name with no CDS has those of bond_implied.
    """
    rows = inputs.results("spreads", "isda")
    rows = rows[~rows["extrapolated"].fillna(False).astype(bool)]
    if len(rows):
        quotes = dated_quotes(inputs, quoted_names(inputs))[0]
        first = quotes.groupby(CURVE_KEY)["maturity"].min().rename("first").reset_index()
        rows = rows.merge(first, on=CURVE_KEY).sort_values("years", kind="stable")
        longest = ~rows.duplicated(CURVE_KEY, keep="last")
        rows = rows[longest | (rows["maturity"] > rows["first"] - _NEAR)].drop(columns="first")
    if from_bonds:
        others = inputs.results("spreads", "bond_implied")
        others = others[~others["extrapolated"].fillna(False).astype(bool)]
        quoted = pd.MultiIndex.from_frame(rows[CURVE_KEY])
        rows = pd.concat([rows, others[~pd.MultiIndex.from_frame(others[CURVE_KEY]).isin(quoted)]])
    return rows[rows["spread_bp"] > 0].reset_index(drop=True)


def nearest_five_years(spreads: pd.DataFrame) -> pd.DataFrame:
    """Each curve's benchmark row."""
    order = np.argsort(np.abs(spreads["years"].to_numpy() - 5.1), kind="stable")
    return spreads.iloc[order].drop_duplicates(CURVE_KEY)


def spreads_by_rating(inputs: Inputs, scale: RatingScale) -> pd.DataFrame:
    """`currency`, `state`, `months`, `market_bp`, `quotes` and `source`. Run it after isda.

    They are `curves_from_bonds`, or else medians at the settings' recovery. A tenor that fewer than
    half of a rating's names have is left out, since it would bend the curve towards those few.
    """
    given = inputs.table("rating_spreads").query("rating not in ('D', 'NR') and spread_bp > 0")
    given = given.assign(
        currency=inputs.settings.rating.spreads_currency,
        state=scale.find(given["rating"]),
        tenor=given["tenor"].fillna("5Y"),
        source="rating_spreads",
    ).query("state >= 0")
    cds = name_spreads(inputs).merge(rated_entities(inputs, scale)[["entity", "state"]])
    cds = cds[(cds["seniority"] == SENIORITIES[0]) & ~cds["currency"].isin(given["currency"])]
    loss = (100 - inputs.settings.cds.recovery_pct) / (100 - cds["recovery_pct"])
    cds = cds.assign(spread_bp=cds["spread_bp"] * loss, source="cds_quotes")
    columns = ["currency", "state", "tenor", "source", "spread_bp"]
    rows = pd.concat([given[columns], cds[columns]])
    rows = rows[rows["state"].between(0, len(scale) - 1)]
    quarters = {tenor: max(round(4 * Tenor.parse(tenor).years), 2) for tenor in set(rows["tenor"])}
    rows["months"] = 3 * rows["tenor"].map(quarters).astype(int)
    groups = rows.groupby(["currency", "source", "state", "months"])["spread_bp"]
    found = groups.agg(market_bp="median", quotes="size").reset_index()
    most = found.groupby(["currency", "state"])["quotes"].transform("max")
    found = found[(2 * found["quotes"] >= most) | (found["source"] == "rating_spreads")]
    for currency, fitted in curves_from_bonds(inputs).items():
        curves = fitted.curves(inputs, list(scale.ratings))
        curves = curves.assign(
            currency=currency,
            source="bond_quotes",
            state=scale.find(curves["rating"]),
            market_bp=1e4 * curves["par_spread"],
            quotes=curves["bonds"],
        )
        if len(curves := curves[curves["months"] <= _LONGEST_MONTHS]):
            found = pd.concat([found[found["currency"] != currency], curves[found.columns]])
    return found


def curves_from_bonds(inputs: Inputs) -> dict[str, BondSpreads]:
    """The currencies with no rating_spreads, where bonds cover more ratings than CDS do."""
    if not (fitted := bond_spreads(inputs)):
        return {}
    cds = with_traits(inputs, quoted_names(inputs))
    cds = cds[(cds["seniority"] == SENIORITIES[0]) & (cds["letter"] != "")]
    enough = cds.groupby(["currency", "letter"]).size() >= inputs.settings.proxy.least_names
    covered = enough.groupby("currency").sum()
    given = inputs.settings.rating.spreads_currency if inputs.has("rating_spreads") else None
    return {
        currency: each
        for currency, each in fitted.items()
        if currency != given and len(each.ratings) > covered.get(currency, 0)
    }


def fitting_target(inputs: Inputs, scale: RatingScale, rows: pd.DataFrame) -> RatingSpreads:
    """One currency's `spreads_by_rating` as the models take them."""
    table = rows.pivot(index="months", columns="state", values="market_bp")
    return RatingSpreads(
        inputs.as_of,
        as_dates(inputs.standard_maturity(table.index.to_numpy())),
        table.reindex(columns=range(len(scale))).to_numpy(dtype=float) / 1e4,
        inputs.settings.cds.recovery_pct / 100,
    )


def rated_curves(inputs: Inputs, scale: RatingScale) -> pd.DataFrame:
    """`subject`, `CURVE_KEY`, `recovery`, `rating` and `state` of each live, rated name's curves.

    A curve that has CDS quotes keeps its subject and its recovery.
    """
    rated = alive(inputs, rated_entities(inputs, scale))
    rated = rated.loc[rated["state"].between(0, len(scale) - 1), ["entity", "rating", "state"]]
    bonds = inputs.table("bonds")
    rated = rated[~rated["entity"].isin(bonds.query("issuer_type == 'government'")["entity"])]
    known = [quoted_names(inputs)] if len(inputs.table("cds_quotes")) else []
    others = [bonds[CURVE_KEY].dropna(), _held_curves(inputs)]
    curves = pd.concat([*known, *others]).drop_duplicates(CURVE_KEY)
    bare = rated.loc[~rated["entity"].isin(curves["entity"]), ["entity"]]
    bare = bare.assign(currency=inputs.settings.rating.spreads_currency, seniority=SENIORITIES[0])
    names = pd.concat([curves, bare]).reindex(columns=["subject", *CURVE_KEY, "recovery"])
    names = names.astype(dict.fromkeys(["subject", *CURVE_KEY], "str")).merge(rated, on="entity")
    full = names["entity"] + " " + names["currency"] + " " + names["seniority"]
    own = names["entity"].mask(names.duplicated("entity"), full)
    return names.fillna({"subject": own, "recovery": standard_recovery(inputs, names)})


@extract
def _held_curves(inputs: Inputs) -> pd.DataFrame:
    held = inputs.table("positions")[CURVE_KEY].dropna().drop_duplicates()
    return held.sort_values(CURVE_KEY, ignore_index=True)


def names_on_rating_curves(inputs: Inputs) -> pd.DataFrame:
    """The rated names in currencies that have spreads by rating."""
    scale = day_migration(inputs).generator.scale
    currencies = spreads_by_rating(inputs, scale)["currency"]
    if currencies.empty:
        raise LeftOut(
            "the day has no rating_spreads, no rated name has a CDS curve, and too few have bonds"
        )
    names = rated_curves(inputs, scale)
    names = names[names["currency"].isin(currencies)]
    # Spreads by rating give curves even where no firm is rated: each rating then stands as a name.
    lone = [
        (f"{rating} rated", f"{rating} rated", currency, SENIORITIES[0], rating, state)
        for currency in sorted(set(currencies) - set(names["currency"]))
        for state, rating in enumerate(scale.ratings)
    ]
    stand_ins = pd.DataFrame(lone, columns=["subject", *CURVE_KEY, "rating", "state"])
    stand_ins["recovery"] = inputs.settings.cds.recovery_pct / 100
    return pd.concat([names, stand_ins], ignore_index=True) if lone else names


def names_under(model: str, inputs: Inputs) -> pd.DataFrame:
    """The names of an earlier rating model, or else the reason why it has none."""
    if not (fits := inputs.calibrations(model)):
        names_on_rating_curves(inputs)
        raise LeftOut(f"{model} has no curves")
    names = pd.concat([fit.subjects for fit in fits], ignore_index=True)
    return names.drop(columns=["last_quote", "valid_to"])
