"""The day's real-world generators: from each delivered matrix, and from the rating history."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...data.findings import Finding, count
from ...models.arrays import Floats
from ...models.market.dates import as_dates
from ...models.market.rating_scale import letter
from ...models.rating import Generator, RatingError, RatingHistory, RatingScale, TransitionMatrix
from ..agency_ratings import IMPLIED, entity_ratings, with_notches
from ..inputs import Inputs
from ..intensity.bond_spreads import bond_spreads
from ..results import LeftOut, Results
from .published_generator import jlt_generator

HORIZONS = np.array([1.0, 3.0, 5.0, 10.0])
_ASSUMED = "assumed_jlt_1997"
_LEAST_MOVES = 30
_FAR = 0.005
"""A repair that moves a probability by more than this is a warning."""


@dataclass(frozen=True)
class Migration:
    """A real-world generator, and where it came from."""

    name: str
    generator: Generator
    method: str
    withdrawn: str
    distance: float = np.nan
    standard_errors: Floats | None = None


def day_migration(inputs: Inputs) -> Migration:
    """The one that the models use. Raises `LeftOut` if there is none."""
    return inputs.once("day_migration", lambda: _day_migration(inputs))


def _day_migration(inputs: Inputs) -> Migration:
    wanted = inputs.settings.rating.matrix
    found, findings = _from_matrices(inputs)
    if not found or (wanted and wanted not in [each.name for each in found]):
        estimates, reasons = _from_history(inputs)
        found, findings = found + estimates, findings + reasons
    return _choose(wanted, found or _assumed(inputs)[0], findings)


def rated_entities(inputs: Inputs, scale: RatingScale) -> pd.DataFrame:
    """`entity_ratings` with `state`: the place on the scale, `len(scale)` in default, else -1."""
    rows = entity_ratings(inputs)
    return rows.assign(state=scale.find(rows["rating"]))


def analyse_migration(inputs: Inputs) -> Results:
    """`generators` and real-world `migration` of every usable source, and why others are not."""
    matrices, estimates = _from_matrices(inputs), _from_history(inputs)
    found, findings = matrices[0] + estimates[0], matrices[1] + estimates[1]
    if not found:
        found, assumed = _assumed(inputs)
        findings += assumed
    if not found:
        return Results(findings=findings)
    try:
        used = _choose(inputs.settings.rating.matrix, found, findings)
    except LeftOut as reason:
        used = None
        findings.append(Finding("error", "unknown_matrix", "rating.matrix", f"{reason}."))
    if used:
        findings += _off_scale(inputs, used)
    if used and len(found) > 1 and not inputs.settings.rating.matrix:
        others = ", ".join(each.name for each in found if each is not used)
        message = f"The rating models use {used.name}. Set rating.matrix for another: {others}."
        findings.append(Finding("info", "matrix_chosen", used.name, message))
    generators, migration = [], []
    for each in found:
        generator, errors = each.generator, np.zeros_like(each.generator.intensities)
        if each.standard_errors is not None:
            errors[:-1] = each.standard_errors
        generators.append(
            _cells(generator.scale).assign(
                matrix=each.name,
                intensity_pct=100 * generator.intensities.ravel(),
                standard_error_pct=np.where(errors > 0, 100 * errors, np.nan).ravel(),
                method=each.method,
                withdrawn=each.withdrawn,
                distance_pct=100 * each.distance,
                in_use=each is used,
            )
        )
        rows = migration_rows(each.name, generator.scale, generator.transitions(HORIZONS))
        migration.append(rows.assign(measure="real_world", in_use=each is used))
    tables = {"generators": pd.concat(generators), "migration": pd.concat(migration)}
    return Results(tables, findings)


def migration_rows(matrix: str, scale: RatingScale, probabilities: Floats) -> pd.DataFrame:
    """From probabilities at `HORIZONS`."""
    return pd.concat(
        _cells(scale).assign(matrix=matrix, horizon_years=years, probability_pct=100 * each.ravel())
        for years, each in zip(HORIZONS, probabilities, strict=True)
    )


def _cells(scale: RatingScale) -> pd.DataFrame:
    pairs = pd.MultiIndex.from_product([scale.labels] * 2, names=["from_rating", "to_rating"])
    return pairs.to_frame(index=False)


def _choose(wanted: str, found: list[Migration], findings: list[Finding]) -> Migration:
    for each in found:
        if wanted in ("", each.name):
            return each
    if reasons := [f.message for f in findings if wanted in ("", f.subject)]:
        raise LeftOut(reasons[0].rstrip("."))
    if found:
        names = ", ".join(each.name for each in found)
        raise LeftOut(f'rating.matrix is "{wanted}", and the choices are {names}')
    raise LeftOut("the day has no transitions, and no history of ratings to estimate them from")


def _from_matrices(inputs: Inputs) -> tuple[list[Migration], list[Finding]]:
    """In order of preference: the nearest to one year, then the latest, then the finest."""
    settings, cells = inputs.settings.rating, inputs.table("transitions")
    ranked, findings = [], []
    for _, rows in cells.groupby(["matrix", "horizon_years"]):
        name, years, file, known = rows[["matrix", "horizon_years", "file", "date"]].iloc[0]
        if cells.loc[cells["matrix"] == name, "horizon_years"].nunique() > 1:
            name = f"{name} {years:g}Y"
        table = rows.pivot(index="from_rating", columns="to_rating", values="probability_pct")
        try:
            matrix = TransitionMatrix.of(
                list(table.index),
                list(table.columns),
                table.fillna(0) / 100,
                years,
                settings.withdrawn,
                settings.shortfall_is_withdrawn,
            )
        except RatingError as error:
            cause = str(error).replace("set shortfall", "set rating.shortfall")
            message = f"{file}: the matrix {name} is not used: {cause}."
            findings.append(Finding("error", "unusable_matrix", name, message, file))
            continue
        migration, repaired = _repaired(inputs, name, matrix)
        age = pd.Timestamp(inputs.as_of) - known if pd.notna(known) else pd.Timedelta.max
        ranked.append(((abs(np.log(years)), age, -len(matrix.scale), name), migration))
        findings.append(repaired)
    return [migration for _, migration in sorted(ranked, key=lambda pair: pair[0])], findings


def _assumed(inputs: Inputs) -> tuple[list[Migration], list[Finding]]:
    """A bond fund has curves by rating but seldom a matrix, so a published one stands in."""
    if (
        inputs.has("transitions")
        or not inputs.settings.rating.assume_matrix
        or not bond_spreads(inputs)
    ):
        return [], []
    message = (
        "The day has no transitions, so the rating models and the credit loss assume Jarrow, Lando "
        "and Turnbull's generator, from S&P's ratings of 1981 to 1991. Its BBB names default at "
        "0.5% a year. Deliver a matrix of your own, or set rating.assume_matrix = false."
    )
    assumed = Migration(_ASSUMED, jlt_generator(), "published", "published")
    return [assumed], [Finding("warning", "assumed_matrix", _ASSUMED, message)]


def _repaired(inputs: Inputs, name: str, matrix: TransitionMatrix) -> tuple[Migration, Finding]:
    settings = inputs.settings.rating
    generator = Generator.from_matrix(matrix, settings.repair)
    distance = generator.distance(matrix)
    message = (
        f'{name}: with withdrawn ratings as "{settings.withdrawn}" and the repair '
        f'"{settings.repair}", its generator gives each probability to within '
        f"{100 * distance:.2g} percentage points."
    )
    advice = " No Markov chain comes close: check the matrix, or try another rating.repair."
    finding = Finding("info", "generator_distance", name, message)
    if distance > _FAR:
        finding = Finding("warning", "generator_distance", name, message + advice)
    return Migration(name, generator, settings.repair, settings.withdrawn, distance), finding


def _from_history(inputs: Inputs) -> tuple[list[Migration], list[Finding]]:
    """Each agency's ratings of a firm are one series. Implied ratings are no part of it."""
    if inputs.table("ratings").empty:
        return [], []
    settings, rows = inputs.settings.rating, with_notches(inputs.history("ratings"))
    rows = rows[rows["key"] != IMPLIED]
    series = rows.groupby(["entity", "key"]).ngroup().to_numpy()
    if len(rows) == len(set(series)):
        return [], []
    found, findings, name = [], [], "history_duration"
    try:
        ratings = rows["rating"].to_list()
        scale = RatingScale.of(
            map(letter, ratings) if settings.history_scale == "letters" else ratings
        )
        history = RatingHistory.of(series, as_dates(rows["date"]), ratings, scale)
        moves, defaults = int(history.moves.sum()), int(history.moves[:, -1].sum())
        seen = f"{count(moves, 'move')} and {count(defaults, 'default')}"
        if moves < _LEAST_MOVES or not defaults:
            raise RatingError(f"the history has {seen}, and needs {_LEAST_MOVES} and one")
        generator, errors = history.by_duration(), history.standard_errors()
        found.append(Migration(name, generator, "duration", "censored", standard_errors=errors))
        message = (
            f"{name}: estimated from {seen} in {history.exposure.sum():,.0f} firm-years, up to "
            f"the history's last date, {history.stop.max()}."
        )
        findings.append(Finding("info", "migration_estimated", name, message))
        name = "history_cohort"
        migration, repaired = _repaired(inputs, name, history.by_cohort(12, settings.withdrawn))
        return [*found, migration], [*findings, repaired]
    except RatingError as error:
        message = f"{name} is not estimated: {error}."
        return found, [*findings, Finding("info", "history_too_short", name, message)]


def _off_scale(inputs: Inputs, used: Migration) -> list[Finding]:
    scale = used.generator.scale
    rows = rated_entities(inputs, scale).query("state < 0")
    return [
        Finding(
            "error",
            "rating_off_scale",
            entity,
            f"{file}, line {line}: {entity} has no curve under the rating models, because "
            f"{used.name} has no row for {rating}. The choices are {', '.join(scale.ratings)} and "
            "their notches: correct the rating, or use a matrix that has it.",
            file,
            line,
            model="jlt",
        )
        for entity, rating, file, line in rows[["entity", "rating", "file", "line"]].to_numpy()
    ]
