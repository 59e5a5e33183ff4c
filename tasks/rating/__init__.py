"""Migration, the rating models and claims on a rating in the pipeline."""

from functools import partial

from ..family import Analysis, Family, Model
from . import chains, lando
from .migration import analyse_migration
from .spreads import names_on_rating_curves, names_under

_MIGRATION = ("transitions", "ratings")
_CURVES = (_MIGRATION, ("rating_spreads", "cds_quotes"))

FAMILY = Family(
    models=(
        Model(
            "jlt",
            "Jarrow, Lando and Turnbull's rating chain, with premia fitted to spreads by rating",
            _CURVES,
            names_on_rating_curves,
            chains.calibrate_jlt,
            chains.rebuild_jlt,
            after=("isda",),
            in_chunks=False,
        ),
        Model(
            "rating_generator",
            "One risk-neutral generator, fitted to spreads by rating by least squares",
            _CURVES,
            partial(names_under, "jlt"),
            chains.calibrate_generator,
            chains.rebuild_generator,
            after=("jlt",),
            in_chunks=False,
        ),
        Model(
            "lando",
            "Lando's generator that moves with the short rate",
            _CURVES,
            partial(names_under, "rating_generator"),
            lando.calibrate,
            lando.rebuild,
            after=("rating_generator",),
            in_chunks=False,
        ),
    ),
    analyses=(Analysis("migration", (_MIGRATION,), analyse_migration),),
)
