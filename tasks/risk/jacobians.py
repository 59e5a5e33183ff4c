"""The day's calibrations, linearised in their quotes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...models.arrays import Floats, Ints
from ...models.building_blocks import SingleNameModel
from ...models.intensity.hazard_curves import HazardCurves
from ...models.market.dates import Tenor, as_dates
from ...models.market.rate_instruments import (
    CONVENTIONS,
    Instrument,
    RateConventions,
    RateQuote,
    par_loan,
)
from ...models.risk.quote_jacobian import FittedQuotes, QuoteJacobian, QuoteKind
from ...models.risk.rate_jacobian import STEP, RateJacobian
from ...models.risk.rating_jacobians import moved_chains, moved_clocks
from ..family import CURVE_KEY, Calibration
from ..isda.calibration import state_as_upfronts
from ..isda.quotes import dated_quotes
from ..market import Market
from ..rating.chains import currency_quotes
from ..rating.spreads import fitting_target, name_spreads

Labels = NDArray[np.object_]
_KINDS = {"": QuoteKind.PAR, " quoted": QuoteKind.QUOTED, " upfront": QuoteKind.UPFRONT}


@dataclass(frozen=True)
class Moves:
    """Some names' model and recoveries: as fitted, and after each move of `QuoteJacobian.moved`."""

    model: SingleNameModel
    tenors: Labels
    """Of the moves of spreads, shaped (names, moves)."""
    moved: Iterator[tuple[SingleNameModel, Floats]]


def rate_jacobian(market: Market, currency: str) -> tuple[RateJacobian, list[str]]:
    """Of the currency's discount curve, with its quotes' tenors."""
    return market.once(("rate_jacobian", currency), lambda: _rate_jacobian(market, currency))


def _rate_jacobian(market: Market, currency: str) -> tuple[RateJacobian, list[str]]:
    rows, curve = market.table("rates"), market.curves.discount_names[currency]
    rows = rows[(rows["curve"] == curve) & (rows["currency"] == currency)]
    rules = CONVENTIONS.get(currency, RateConventions())
    loans = [
        par_loan(market.as_of, RateQuote(Instrument(kind), Tenor.parse(tenor), 0.0), rules)
        for kind, tenor in rows[["instrument", "tenor"]].to_numpy()
    ]
    order = np.argsort([loan.payments[-1] for loan in loans])
    twice = rows["tenor"].duplicated(keep=False)
    labels = rows["tenor"].mask(twice, rows["tenor"] + " " + rows["instrument"])
    jacobian = RateJacobian.of(market.discount(currency), [loans[each] for each in order])
    return jacobian, labels.iloc[order].to_list()


def quote_jacobian(
    market: Market, names: pd.DataFrame, curves: HazardCurves, recovery: Floats
) -> tuple[QuoteJacobian, Labels]:
    """Of `curves`, which reprice the quotes of `names`, rows of isda's subjects."""
    quotes = dated_quotes(market, names)[0]
    quotes = quotes[quotes["maturity"] <= names["last_quote"].to_numpy()[quotes["name"]]]
    if quotes["par_spread_bp"].isna().any():
        state_as_upfronts(market, curves.discount, quotes)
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
    rates = rate_jacobian(market, names["currency"].iloc[0])[0]
    return QuoteJacobian.of(market.as_of, curves, recovery, fitted, rates), tenors


def isda_moves(market: Market, fit: Calibration, names: Ints) -> Moves:
    """Each quote as it was given."""
    curves = replace(fit.model, hazards=fit.model.hazards[:, names])
    rows = fit.subjects.iloc[names]
    jacobian, tenors = quote_jacobian(market, rows, curves, rows["recovery"].to_numpy())
    return Moves(curves, tenors, jacobian.moved())


def bond_curve_moves(market: Market, fit: Calibration, names: Ints) -> Moves:
    """The par CDS spreads that a curve from bonds implies at its knots."""
    curves = replace(fit.model, hazards=fit.model.hazards[:, names])
    ends = as_dates(market.as_of) + (365 * curves.knots).round().astype(int)
    name = np.repeat(np.arange(len(names)), len(ends))
    par = FittedQuotes(
        name, np.tile(ends, len(names)), np.full(len(name), QuoteKind.PAR), np.zeros(len(name))
    )
    rates = rate_jacobian(market, fit.subjects["currency"].iloc[0])[0]
    recovery = fit.subjects["recovery"].to_numpy()[names]
    jacobian = QuoteJacobian.of(market.as_of, curves, recovery, par, rates)
    return Moves(curves, _for_all([f"{knot:g}Y" for knot in curves.knots], names), jacobian.moved())


def jlt_moves(market: Market, fit: Calibration, names: Ints) -> Moves:
    """Every rating's spread at a tenor. The name's own quotes count only through those."""
    model = replace(fit.model, notches=fit.model.notches[names])
    quotes = currency_quotes(market, model.chain.generator, fit.subjects)
    target = fitting_target(market, model.scale, quotes)
    rates = rate_jacobian(market, fit.subjects["currency"].iloc[0])[0]
    models = [replace(model, chain=chain) for chain in moved_chains(model.chain, target, rates)]
    months = sorted(set(quotes["months"]))
    tenors = [f"{each}M" if each % 12 else f"{each // 12}Y" for each in months]
    return Moves(model, _for_all(tenors, names), _with_recoveries(models, fit, names))


def clock_moves(market: Market, fit: Calibration, names: Ints) -> Moves:
    """The par spreads of the name's own curve, to which rating_cir is fitted."""
    rows = fit.subjects.iloc[names].assign(name=np.arange(len(names)))
    model = replace(fit.model, notches=fit.model.notches[names], pace=fit.model.pace.take(names))
    quotes = name_spreads(market, from_bonds=True).merge(rows[[*CURVE_KEY, "name"]])
    table = quotes.pivot(index="maturity", columns="name", values="spread_bp")
    rates = rate_jacobian(market, rows["currency"].iloc[0])[0]
    terms = as_dates(table.index), table.to_numpy() / 1e4, rows["recovery"].to_numpy()
    models = list(moved_clocks(model, market.as_of, *terms, rates))
    tenors = quotes.groupby("maturity")["tenor"].first().to_list()
    return Moves(model, _for_all(tenors, names), _with_recoveries(models, fit, names))


def _for_all(tenors: list[str], names: Ints) -> Labels:
    return np.tile(np.array(tenors, dtype=object), (len(names), 1))


def _with_recoveries(
    models: Sequence[SingleNameModel], fit: Calibration, names: Ints
) -> Iterator[tuple[SingleNameModel, Floats]]:
    recovery = fit.subjects["recovery"].to_numpy()[names]
    return ((model, recovery + STEP * (model is models[-1])) for model in models)
