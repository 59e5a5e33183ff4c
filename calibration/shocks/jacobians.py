"""The day's calibrations, linearised in their quotes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...models.arrays import Floats, Ints
from ...models.building_blocks import SingleNameModel
from ...models.intensity.hazard_curves import HazardCurves
from ...models.market.dates import as_dates
from ...models.risk.quote_jacobian import FittedQuotes, QuoteJacobian, QuoteKind
from ...models.risk.rate_jacobian import STEP
from ...models.risk.rating_jacobians import moved_chains, moved_clocks
from ..inputs import Inputs
from ..isda.calibration import state_as_upfronts
from ..isda.quotes import dated_quotes
from ..rate_quotes import rate_quotes
from ..rating.chains import currency_quotes
from ..rating.spreads import fitting_target, name_spreads
from ..results import CURVE_KEY, Calibration
from .shock import Bump

Labels = NDArray[np.object_]
_KINDS = {"": QuoteKind.PAR, " quoted": QuoteKind.QUOTED, " upfront": QuoteKind.UPFRONT}


@dataclass(frozen=True)
class Linearised:
    """Some names of a calibration: as fitted, and after each move of `QuoteJacobian.moved`."""

    fitted: Calibration
    tenors: Labels
    """Of the moves of spreads, shaped (names, moves)."""
    moved: Sequence[SingleNameModel]

    def after(self, bump: Bump) -> Calibration:
        """A name with fewer quotes than the bump's number is not moved by it."""
        subjects, spreads = self.fitted.subjects, self.tenors.shape[1]
        if bump.of == "recovery":
            return Calibration(
                self.moved[-1], subjects.assign(recovery=subjects["recovery"] + STEP)
            )
        if bump.of == "rate":
            return Calibration(self.moved[spreads + bump.number], subjects)
        if bump.of == "spread" and bump.number < spreads:
            return Calibration(self.moved[bump.number], subjects)
        return self.fitted


def quote_jacobian(
    inputs: Inputs, names: pd.DataFrame, curves: HazardCurves, recovery: Floats
) -> tuple[QuoteJacobian, Labels]:
    """Of `curves`, which reprice the quotes of `names`, rows of isda's subjects."""
    quotes = dated_quotes(inputs, names)[0]
    quotes = quotes[quotes["maturity"] <= names["last_quote"].to_numpy()[quotes["name"]]]
    if quotes["par_spread_bp"].isna().any():
        state_as_upfronts(inputs, curves.discount, quotes)
    else:
        quotes = quotes.assign(kind="", coupon=np.nan)
    fitted = FittedQuotes(
        quotes["name"].to_numpy(),
        as_dates(quotes["maturity"]),
        quotes["kind"].map(_KINDS).to_numpy().astype(np.intp),
        quotes["coupon"].to_numpy(),
    )
    tenors = np.full((len(names), fitted.slots.max() + 1), "", dtype=object)
    tenors[fitted.names, fitted.slots] = quotes["label"].to_numpy(object)
    rates = rate_quotes(inputs, names["currency"].iloc[0]).jacobian
    return QuoteJacobian.of(inputs.as_of, curves, recovery, fitted, rates), tenors


def in_cds_quotes(inputs: Inputs, fit: Calibration, names: Ints) -> Linearised:
    """Hazard curves in each of their quotes, as it was given."""
    curves = replace(fit.model, hazards=fit.model.hazards[:, names])
    rows = fit.subjects.iloc[names]
    jacobian, tenors = quote_jacobian(inputs, rows, curves, rows["recovery"].to_numpy())
    return Linearised(Calibration(curves, rows), tenors, [each for each, _ in jacobian.moved()])


def in_par_spreads_at_knots(inputs: Inputs, fit: Calibration, names: Ints) -> Linearised:
    """Curves from bonds, in the par CDS spreads that they imply at their knots."""
    curves = replace(fit.model, hazards=fit.model.hazards[:, names])
    ends = as_dates(inputs.as_of) + (365 * curves.knots).round().astype(int)
    name = np.repeat(np.arange(len(names)), len(ends))
    par = FittedQuotes(
        name, np.tile(ends, len(names)), np.full(len(name), QuoteKind.PAR), np.zeros(len(name))
    )
    rates = rate_quotes(inputs, fit.currency).jacobian
    recovery = fit.subjects["recovery"].to_numpy()[names]
    jacobian = QuoteJacobian.of(inputs.as_of, curves, recovery, par, rates)
    tenors, moved = [f"{knot:g}Y" for knot in curves.knots], [each for each, _ in jacobian.moved()]
    return _alike(curves, fit, names, tenors, moved)


def in_rating_spreads(inputs: Inputs, fit: Calibration, names: Ints) -> Linearised:
    """A rating chain in every rating's spread at a tenor. A name's quotes count through those."""
    model = replace(fit.model, notches=fit.model.notches[names])
    quotes = currency_quotes(inputs, model.chain.generator, fit.subjects)
    target = fitting_target(inputs, model.scale, quotes)
    rates = rate_quotes(inputs, fit.currency).jacobian
    models = [replace(model, chain=chain) for chain in moved_chains(model.chain, target, rates)]
    months = sorted(set(quotes["months"]))
    tenors = [f"{each}M" if each % 12 else f"{each // 12}Y" for each in months]
    return _alike(model, fit, names, tenors, models)


def in_own_par_spreads(inputs: Inputs, fit: Calibration, names: Ints) -> Linearised:
    """Firms' clocks in the par spreads of their own curves, to which they are fitted."""
    rows = fit.subjects.iloc[names].assign(name=np.arange(len(names)))
    model = replace(fit.model, notches=fit.model.notches[names], pace=fit.model.pace.take(names))
    quotes = name_spreads(inputs, from_bonds=True).merge(rows[[*CURVE_KEY, "name"]])
    table = quotes.pivot(index="maturity", columns="name", values="spread_bp")
    rates = rate_quotes(inputs, rows["currency"].iloc[0]).jacobian
    terms = as_dates(table.index), table.to_numpy() / 1e4, rows["recovery"].to_numpy()
    models = list(moved_clocks(model, inputs.as_of, *terms, rates))
    tenors = quotes.groupby("maturity")["tenor"].first().to_list()
    return _alike(model, fit, names, tenors, models)


def _alike(
    model: SingleNameModel,
    fit: Calibration,
    names: Ints,
    tenors: list[str],
    moved: Sequence[SingleNameModel],
) -> Linearised:
    """For names that all have the same tenors."""
    labels = np.tile(np.array(tenors, dtype=object), (len(names), 1))
    return Linearised(Calibration(model, fit.subjects.iloc[names]), labels, moved)
