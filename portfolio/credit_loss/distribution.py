"""The simulated distribution of the credit loss, and each name's part in it."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import repeat

import numpy as np
import pandas as pd
import scipy

from ...calibration.market import Market
from ...calibration.rating.migration import day_migration
from ...calibration.results import LeftOut, Results
from ...data.findings import Finding, count, some
from ...models.arrays import Bools, Floats, Ints
from ...models.risk.loss_statistics import quantiles, shortfall, tail_size
from ...models.risk.migration_paths import MONTHS, MigrationPaths, recovery_quantiles
from ..totals import ALL, BookTotals, as_reporting_totals
from ..valued_book import ValuedBook
from .exposures import Exposures, name_risks, with_recoveries
from .loss_ratings import rating_spreads, starting_ratings
from .several_defaults import convexity_in_defaults

_DRAWS_AT_ONCE = 2_000_000
_MOST_DENSE_COLUMNS = 64
_FEWEST_IN_TAIL = 10
_EXCEEDANCES_PCT = np.array(
    [
        *(99.9, 99.5, 99, 98, 95, 90, 80, 70, 60, 50, 40, 30, 25, 20, 15),
        *(each / scale for scale in (1, 10, 100) for each in (10, 8, 6, 5, 4, 3, 2.5, 2, 1.5)),
        0.01,
    ]
)


@dataclass(frozen=True)
class _Simulated:
    """Losses of one currency's books, shaped (paths, books)."""

    losses: Floats
    means: Floats
    """The mean of the names' own losses is known, so only that of the convexity is sampled."""
    convexity: Floats
    """Their part that comes from several defaults in one pool."""
    convexity_per_default: Floats
    """That of all books, over each layer's count of defaults, shaped (paths, layers)."""
    recoveries: Floats | None
    """Each name's `recovery_quantiles`, where recovery is random."""


def credit_loss(book: ValuedBook) -> Results:
    """Rows of `portfolio_risk`, with `credit_losses` and `credit_contributions`."""
    market, risks = book.market, name_risks(book)
    generator, settings = day_migration(market).generator, market.settings.risk
    if risks.empty:
        raise LeftOut("no position with sensitivities has credit risk")
    spreads = rating_spreads(market, generator)
    starts = starting_ratings(market, generator, pd.Index(risks["entity"].unique()), spreads)
    starts["rating"] = np.take(generator.scale.ratings, starts["state"])
    sectors = market.table("entities").set_index("entity")["sector"]
    starts["sector"] = sectors.reindex(starts.index).fillna("")
    if settings.recovery_deviation_pct:
        risks = with_recoveries(book, risks)
        starts["recovery"] = risks.groupby("entity")["recovery"].first()
    transitions = generator.transitions(np.ones(1))[0, :-1]
    modelled = market.results("position_risk").query(
        "spread_risk_to.isna() or worst_entity.notna()"
    )
    known = book.rows["position_id"].isin(modelled["position_id"])
    held, left_out = book.rows[known], book.rows[~known]

    tables: dict[str, list[pd.DataFrame]] = {}
    converted = []
    for currency, rows in risks.groupby(risks["position"].map(held["currency"])):
        name, names = pd.factorize(rows["entity"], sort=True)
        ratings = starts["state"][names].to_numpy()
        correlation, seed = settings.asset_correlation_pct / 100, market.settings.run.seed
        within = (settings.sector_correlation_pct or settings.asset_correlation_pct) / 100
        terms = correlation, settings.paths, seed, starts["sector"][names].to_list(), within
        paths = MigrationPaths.of(transitions, names, ratings, *terms)
        ours, shifts = held[held["currency"] == currency], spreads - spreads[ratings, None]
        exposures = Exposures.of(book, ours, rows.assign(name=name), shifts)
        missing = left_out.loc[left_out["currency"] == currency, "book"]
        found = _simulate(book, paths, exposures, rows)
        for table, part in _tables(book, paths, exposures, found, starts.loc[names], missing):
            tables.setdefault(table, []).append(part.assign(currency=currency))
        if np.isfinite(rate := book.fx[ours.index[0]]):
            converted.append(
                pd.DataFrame(rate * np.vstack([found.means, found.losses]), columns=exposures.books)
            )
    whole = {name: pd.concat(parts) for name, parts in tables.items()}
    if converted:
        whole |= _across_currencies(book, converted, ~known.to_numpy() | np.isnan(book.fx))
    return Results(whole, _doubts(market, starts))


def _across_currencies(
    book: ValuedBook, converted: list[pd.DataFrame], left_out: Bools
) -> dict[str, pd.DataFrame]:
    """Every currency is simulated on the same paths. Each frame's first row holds the means."""
    losses = pd.concat(converted, axis=1).T.groupby(level=0).sum().T
    losses, totals = (
        losses.assign(**{ALL: losses.sum(axis=1)}),
        BookTotals.across_currencies(book.market, book.rows),
    )
    levels = np.array(sorted(set(book.market.settings.risk.confidence_pct)))
    rows: list[tuple[object, str, str | None, float]] = []
    for name, column in losses.items():
        ascending = np.sort(column.to_numpy()[1:])
        rows.append((name, "expected_loss", None, column.iloc[0]))
        for level, value in zip(levels, quantiles(ascending, levels / 100)[0], strict=True):
            rows.append((name, "credit_var", f"{level:g}", value))
            rows.append((name, "credit_es", f"{level:g}", shortfall(ascending, level / 100)[0]))
    found = pd.DataFrame(rows, columns=["book", "measure", "subject", "value"])
    return as_reporting_totals(found.merge(totals.keys.assign(left_out=totals.count(left_out))))


def _simulate(
    book: ValuedBook, paths: MigrationPaths, exposures: Exposures, risks: pd.DataFrame
) -> _Simulated:
    total = len(paths.factors)
    both = scipy.sparse.hstack([exposures.losses, exposures.defaults], format="csr")
    drawn = np.empty((total, both.shape[1]))
    dense = both.toarray() if both.shape[1] <= _MOST_DENSE_COLUMNS else None
    recoveries = None
    if deviation := book.market.settings.risk.recovery_deviation_pct / 100:
        means = risks.groupby("entity")["recovery"].first().to_numpy()
        recoveries = recovery_quantiles(means, deviation)
    for numbers in _in_parts(np.arange(total), paths):
        moves = paths.moves(numbers)
        drawn[numbers] = (moves @ both).toarray() if dense is None else moves @ dense
        if recoveries is not None and exposures.by_recovery is not None:
            surprises = paths.recovery_surprises(moves, numbers, recoveries)
            drawn[numbers, : len(exposures.books)] += (surprises @ exposures.by_recovery).toarray()
    losses, counts = np.split(drawn, [len(exposures.books)], axis=1)
    convexity = np.zeros_like(losses)
    for layer, defaults in zip(exposures.layers, counts.T, strict=True):
        several, in_layer = np.flatnonzero(defaults > 1), np.zeros(total)
        if len(several):
            numbers, gains = convexity_in_defaults(book, layer, risks, defaults.max())
            for name, at in book.rows.iloc[layer.row].groupby("book").indices.items():
                extra = -np.interp(defaults[several], numbers, gains[:, at].sum(axis=1))
                convexity[several, exposures.books.get_loc(name)] += extra
                in_layer[several] += extra
        defaults[:] = in_layer / np.maximum(defaults, 1)
    means = paths.chances.ravel() @ exposures.losses + convexity.mean(axis=0)
    return _Simulated(losses + convexity, means, convexity, counts, recoveries)


def _in_parts(numbers: Ints, paths: MigrationPaths) -> list[Ints]:
    size = _DRAWS_AT_ONCE // (len(paths.keys) + 100 * paths.sector_factors.shape[1]) + 1
    return np.split(numbers, np.arange(size, len(numbers), size))


def _tables(
    valued: ValuedBook,
    paths: MigrationPaths,
    exposures: Exposures,
    found: _Simulated,
    names: pd.DataFrame,
    left_out: "pd.Series[str]",
) -> Iterator[tuple[str, pd.DataFrame]]:
    levels = np.array(sorted(set(valued.market.settings.risk.confidence_pct)))
    chances, total = paths.chances, len(paths.factors)
    means = found.means
    whole = found.losses.sum(axis=1)
    books = [(ALL, whole, means.sum(), found.convexity.sum(axis=1), len(left_out))] + [
        (book, found.losses[:, at], means[at], found.convexity[:, at], (left_out == book).sum())
        for at, book in enumerate(exposures.books)
        if book != ALL
    ]
    beyond = _EXCEEDANCES_PCT[total * _EXCEEDANCES_PCT / 100 >= _FEWEST_IN_TAIL]
    headlines: list[tuple[object, ...]] = []
    curves: list[tuple[object, ...]] = []
    for book, losses, mean, convexity, missing in books:
        ascending = np.sort(losses)
        measures = [("expected_loss", np.nan, mean, convexity.std() / np.sqrt(total))]
        for level, value, error in zip(levels, *quantiles(ascending, levels / 100), strict=True):
            measures.append(("credit_var", level, value, error))
            measures.append(("credit_es", level, *shortfall(ascending, level / 100)))
        headlines += [(book, missing, *measure) for measure in measures]
        curves += zip(repeat(book), beyond, *quantiles(ascending, 1 - beyond / 100))
    columns = ["book", "left_out", "measure", "confidence_pct", "value", "standard_error"]
    rows = pd.DataFrame(headlines, columns=columns)
    yield "portfolio_risk", rows.assign(horizon_days=365, observations=total)
    rows = pd.DataFrame(curves, columns=["book", "exceedance_pct", "loss", "standard_error"])
    yield "credit_losses", rows.assign(measure="real_world")

    alone = np.asarray(exposures.losses.sum(axis=1)).reshape(chances.shape)
    worst = np.argsort(whole, kind="stable")[-tail_size(total, levels[0] / 100) :]
    by_cell = np.zeros(alone.size)
    for each in _in_parts(worst, paths):
        by_cell += alone.ravel() * (moves := paths.moves(each)).sum(axis=0)
        if found.recoveries is not None and exposures.by_recovery is not None:
            surprises = paths.recovery_surprises(moves, each, found.recoveries)
            by_cell += exposures.by_recovery.sum(axis=1) * surprises.sum(axis=0)
    in_tail = by_cell.reshape(alone.shape).sum(axis=1)
    in_tail = (in_tail + _convexity_by_name(paths, exposures, found, worst)) / len(worst)
    on_average = (chances * alone).sum(axis=1)
    on_average += _convexity_by_name(paths, exposures, found, np.arange(total)) / total
    yield (
        "credit_contributions",
        pd.DataFrame(
            {
                "entity": names.index,
                "measure": "real_world",
                "rating": names["rating"].to_numpy(),
                "rating_source": names["source"].to_numpy(),
                "default_probability_pct": 100 * paths.transitions[paths.ratings, -1],
                "loss_on_default": alone[:, -MONTHS],
                "expected_loss": on_average,
                "shortfall": in_tail,
                "confidence_pct": levels[0],
            }
        ).sort_values("shortfall", ascending=False),
    )


def _convexity_by_name(
    paths: MigrationPaths, exposures: Exposures, found: _Simulated, numbers: Ints
) -> Floats:
    """Each name's share of its pools' convexity, over these paths. Only members are drawn."""
    parts, outcomes = np.zeros(len(paths.keys)), paths.chances.shape[1]
    members = np.unique(exposures.defaults.tocoo().row // outcomes)
    numbers = numbers[found.convexity_per_default[numbers].any(axis=1)]
    if len(numbers):
        own = paths.take(members)
        cells = (members[:, None] * outcomes + np.arange(outcomes)).ravel()
        shares = sum(
            own.moves(each).T @ found.convexity_per_default[each]
            for each in _in_parts(numbers, own)
        )
        by_cell = exposures.defaults[cells].multiply(shares).sum(axis=1)
        parts[members] = by_cell.reshape(-1, outcomes).sum(axis=1)
    return parts


def _doubts(market: Market, starts: pd.DataFrame) -> list[Finding]:
    settings = market.settings.risk
    cures = {
        "implied": "takes the rating that its spread implies",
        "assumed": f"has no spread either, and is taken as {settings.unrated} (risk.unrated)",
    }
    findings = [
        Finding(
            "warning",
            f"rating_{source}",
            "credit_loss",
            f"The transition matrix has no rating for {count(len(names), 'name')}: {some(names)}. "
            f"In the credit loss each {cure}. Deliver ratings.",
        )
        for source, cure in cures.items()
        if len(names := starts.index[starts["source"] == source])
    ]
    if settings.sector_correlation_pct and len(names := starts.index[starts["sector"] == ""]):
        message = (
            f"There is no sector for {count(len(names), 'name')} ({some(names)}). In the credit "
            "loss each shares only the market's factor. Give sectors in entities."
        )
        findings.append(Finding("warning", "no_sector", "credit_loss", message))
    if deviation := settings.recovery_deviation_pct / 100:
        fixed = starts.index[starts["recovery"] * (1 - starts["recovery"]) <= deviation**2]
        message = (
            f"No recovery from 0 to 100% has the mean of {some(fixed)} and a deviation of "
            f"{deviation:.0%}, so theirs is fixed. Lower risk.recovery_deviation_pct."
        )
        findings += [Finding("warning", "fixed_recovery", "credit_loss", message)] * bool(
            len(fixed)
        )
    level = max(settings.confidence_pct)
    if (tail := tail_size(settings.paths, level / 100)) < _FEWEST_IN_TAIL:
        message = (
            f"The credit loss at {level:g}% rests on {count(tail, 'path')}, so neither it nor its "
            "sampling error can be trusted. Raise risk.paths."
        )
        findings.append(Finding("warning", "few_paths", "credit_loss", message))
    return findings
