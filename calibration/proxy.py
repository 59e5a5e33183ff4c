"""`proxy`: a curve for a held name with no quote, from the quoted names that are like it.

What is regressed is the par spread over the loss given default, so a name's own recovery sets its
spread, and subordinated debt is never taken for senior even where none of it is quoted.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ..data.findings import Finding, some
from ..models.intensity.cross_section import UNRATED, CrossSection
from ..models.intensity.hazard_curves import HazardCurves
from ..models.intensity.isda import CdsQuotes, bootstrap_hazard_curves
from ..models.market.dates import as_dates
from ..models.market.rating_scale import notches
from .credit_events import alive
from .inputs import Inputs, extract
from .intensity.bonds import quoted_issuers
from .isda.quotes import curve_subjects, quoted_names, standard_recovery
from .parameter_rows import parameter_rows, published
from .rating.spreads import name_spreads, nearest_five_years
from .results import CURVE_KEY, Calibration, LeftOut, Results
from .steps import Analysis, Family, Model
from .traits import traits_of, with_traits

_KNOTS = np.array([1.0, 2, 3, 5, 7, 10])
_HAZARDS = [f"hazard_pct to {knot:g}Y" for knot in _KNOTS]
_TRAITS = ["letter", "sector", "region"]
_LEAST_PEERS = 5


@extract
def _held_curves(inputs: Inputs) -> pd.DataFrame:
    """The curves that positions name, and those of the companies whose bonds they hold."""
    book, bonds = inputs.table("positions"), inputs.table("bonds")
    held = bonds[bonds["bond_id"].isin(book["bond_id"])]
    named = book[book["bond_id"].isna() & book["pool"].isna()]
    curves = pd.concat([named[CURVE_KEY], held[CURVE_KEY]]).dropna().drop_duplicates()
    governments = bonds.loc[bonds["issuer_type"] == "government", "entity"]
    return curves[~curves["entity"].isin(governments)].sort_values(CURVE_KEY, ignore_index=True)


def unquoted_names(inputs: Inputs) -> pd.DataFrame:
    """The held curves with no quote in any currency, whose names have something to go on."""
    if not inputs.settings.proxy.enabled:
        raise LeftOut("proxy.enabled is false")
    held = alive(inputs, _held_curves(inputs))
    cds, bonds = quoted_names(inputs), quoted_issuers(inputs)
    for quoted, key in ((cds, ["entity", "seniority"]), (bonds, CURVE_KEY)):
        held = held[
            ~pd.MultiIndex.from_frame(held[key]).isin(pd.MultiIndex.from_frame(quoted[key]))
        ]
    if held.empty:
        raise LeftOut("every held name has a quote")
    names = with_traits(inputs, held)
    names = names[_usable_traits(inputs, names, _peers(inputs)).any(axis=1)].reset_index(drop=True)
    if names.empty:
        raise LeftOut(
            f"no held name without a quote ({some(held['entity'].unique())}) has a rating, a "
            f"sector or a region that {inputs.settings.proxy.least_names} quoted names share"
        )
    subject = curve_subjects(names, taken=[*cds["entity"], *bonds["entity"]])
    return names[CURVE_KEY].assign(subject=subject, recovery=standard_recovery(inputs, names))


def calibrate(inputs: Inputs, subjects: pd.DataFrame) -> Calibration:
    """Each name's spreads come from a regression on just the traits that are known of it."""
    peers, names = _peers(inputs), with_traits(inputs, subjects)
    spreads, findings = np.empty((len(_KNOTS), len(names))), []
    for traits, rows, fit in _regressions(inputs, names, peers):
        grid = _known(rows, traits).merge(pd.DataFrame({"years": _KNOTS}), how="cross")
        hazards = fit.spreads(traits_of(grid, *fit.levels)).reshape(len(rows), -1).T
        # A name that has another curve keeps that curve's gap to its peers.
        gaps = np.log(peers["hazard"] / fit.spreads(traits_of(_known(peers, traits), *fit.levels)))
        gap = rows["entity"].map(gaps.groupby(peers["entity"]).median()).astype(float)
        loss = 1 - rows["recovery"].to_numpy()
        spreads[:, rows.index] = hazards * loss * np.exp(gap.fillna(0).to_numpy())
        miss = np.median(np.abs(fit.left_out / peers["hazard"] - 1))
        findings += [
            Finding(
                "warning", "proxy_curve", row["subject"], _described(row, traits, five, own, miss)
            )
            for row, five, own in zip(
                rows.to_dict("records"), spreads[3, rows.index], gap.notna(), strict=True
            )
        ]
    recovery, discount = (
        subjects["recovery"].to_numpy(),
        inputs.discount(subjects["currency"].iloc[0]),
    )
    quotes = CdsQuotes(as_dates(inputs.as_of) + (365 * _KNOTS).astype(np.intp), spreads, recovery)
    curves = bootstrap_hazard_curves(inputs.as_of, discount, quotes).curves
    values = {
        name: (100 * row, "estimated") for name, row in zip(_HAZARDS, curves.hazards, strict=True)
    }
    values["recovery_pct"] = (100 * recovery, "assumed")
    parameters = parameter_rows(subjects["subject"], values)
    return Calibration(curves, subjects, Results({"parameters": parameters}, findings))


def rebuild(inputs: Inputs, subjects: pd.DataFrame, parameters: pd.DataFrame) -> HazardCurves:
    """The curves from their published hazard rates."""
    hazards = published(parameters, subjects)[_HAZARDS].to_numpy().T / 100
    return HazardCurves(inputs.discount(subjects["currency"].iloc[0]), _KNOTS, hazards)


def analyse_errors(inputs: Inputs) -> Results:
    """`proxy_errors`: what each quoted name's spread would be if it had to take a proxy."""
    if not inputs.calibrations("proxy"):
        return Results()
    peers, tables = _peers(inputs), []
    for _, rows, fit in _regressions(inputs, nearest_five_years(peers), peers, is_peer=True):
        proxy = rows["spread_bp"] * fit.left_out[rows.index] / rows["hazard"]
        error = 100 * (proxy / rows["spread_bp"] - 1)
        tables.append(
            rows[[*CURVE_KEY, "tenor", "spread_bp"]].assign(proxy_bp=proxy, error_pct=error)
        )
    return Results({"proxy_errors": pd.concat(tables)} if tables else {})


def _peers(inputs: Inputs) -> pd.DataFrame:
    """Each quoted curve's par spreads, with `hazard`: the spread over the loss given default."""

    def find() -> pd.DataFrame:
        rows, bonds = name_spreads(inputs, from_bonds=True), inputs.table("bonds")
        rows = rows[~rows["entity"].isin(bonds.loc[bonds["issuer_type"] == "government", "entity"])]
        return with_traits(
            inputs, rows.assign(hazard=rows["spread_bp"] / 100 / (100 - rows["recovery_pct"]))
        )

    return inputs.once("proxy peers", find)


def _usable_traits(
    inputs: Inputs, names: pd.DataFrame, peers: pd.DataFrame, is_peer: bool = False
) -> pd.DataFrame:
    """Which of `_TRAITS` enough other names share.

    A rating also counts if it lies between two that do. A name that is rated beyond them has
    nothing to go on: its sector would give it the spread of far better or worse names.
    """
    firms, least = peers.drop_duplicates("entity"), inputs.settings.proxy.least_names + is_peer
    usable = pd.DataFrame(False, names.index, _TRAITS)
    if len(firms) < _LEAST_PEERS + is_peer:
        return usable
    for trait in _TRAITS:
        sizes = firms.loc[firms[trait] != "", trait].value_counts()
        usable[trait] = names[trait].isin(sizes.index[sizes >= least])
    letters = firms.loc[firms["letter"] != "", "letter"]
    if len(letters) >= least:
        rated, rank = names["letter"] != "", notches(names["letter"].replace("", "AAA"))
        seen = np.sort(notches(letters))
        # With itself among them, a peer must have another name at or beyond its rating.
        usable["letter"] = rated & (rank >= seen[int(is_peer)]) & (rank <= seen[-1 - is_peer])
        usable.loc[rated & ~usable["letter"]] = False
    return usable


def _regressions(
    inputs: Inputs, names: pd.DataFrame, peers: pd.DataFrame, is_peer: bool = False
) -> Iterator[tuple[list[str], pd.DataFrame, CrossSection]]:
    """For each set of traits that some names have: those traits, those names and the fit."""
    usable, issuers = (
        _usable_traits(inputs, names, peers, is_peer),
        pd.factorize(peers["entity"])[0],
    )
    for pattern, rows in usable[usable.any(axis=1)].groupby(_TRAITS):
        traits = [trait for trait, known in zip(_TRAITS, pattern, strict=True) if known]
        groups = [each for each in ("seniority", "currency", *traits) if each != "letter"]
        fit = CrossSection.fit(
            traits_of(_known(peers, traits), *groups), peers["hazard"].to_numpy(), issuers
        )
        yield traits, names.loc[rows.index], fit


def _known(rows: pd.DataFrame, traits: list[str]) -> pd.DataFrame:
    return rows if "letter" in traits else rows.assign(notch=UNRATED)


def _described(
    row: dict[Any, Any], traits: list[str], spread: float, has_own: bool, miss: float
) -> str:
    known = [str(row["rating" if trait == "letter" else trait]) for trait in traits]
    own = ", moved by its own other curve's gap to them" * has_own
    return (
        f"{row['subject']} has no quote, so it takes a proxy of {1e4 * spread:,.0f} bp at 5Y from "
        f"names like it ({', '.join(known)}, {row['seniority']}){own}. On quoted names left out in "
        f"turn, such a proxy misses by a median of {miss:.0%}."
    )


FAMILY = Family(
    models=(
        Model(
            "proxy",
            "A curve for a held name with no quote, from quoted names that are like it",
            (("positions",), ("cds_quotes", "bond_quotes")),
            unquoted_names,
            calibrate,
            rebuild,
            after=("isda", "bond_implied"),
            in_chunks=False,
            reads_book=True,
            source="proxy",
        ),
    ),
    analyses=(Analysis("proxy_errors", (), analyse_errors),),
)
