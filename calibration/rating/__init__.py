"""Migration, the rating models, and the values of step-up provisions."""

from functools import partial

from ..steps import Analysis, Family, Model
from . import chains, firms, lando, papers, step_ups, threshold
from .bond_histories import analyse_bond_histories
from .implied import analyse_implied
from .index_generator import analyse_index_generators
from .migration import analyse_migration
from .spreads import names_on_rating_curves, names_under

_MIGRATION = ("transitions", "ratings")
_CURVES = (_MIGRATION, ("rating_spreads", "cds_quotes", "bond_quotes"))

FAMILY = Family(
    models=(
        Model(
            "jlt",
            "Jarrow, Lando and Turnbull's rating chain, with premia fitted to spreads by rating",
            _CURVES,
            names_on_rating_curves,
            chains.calibrate_jlt,
            chains.rebuild_jlt,
            source="proxy",
            after=("isda",),
            reads_book=True,
            in_chunks=False,
        ),
        Model(
            "rating_generator",
            "One risk-neutral generator, fitted to spreads by rating by least squares",
            _CURVES,
            partial(names_under, "jlt"),
            chains.calibrate_generator,
            chains.rebuild_generator,
            source="proxy",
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
            source="proxy",
            after=("rating_generator",),
            in_chunks=False,
        ),
        Model(
            "rating_cir",
            "The historical generator at the pace of each firm's own CIR state variable",
            (("ratings",), ("cds_quotes", "bond_quotes")),
            firms.clock_names,
            firms.calibrate_clock,
            firms.rebuild_clock,
            after=("isda", "bond_implied"),
            fitted_to="cds",
            reads_book=True,
        ),
        Model(
            "threshold",
            "Ratings as bands of a CIR default intensity that is tied to the firm's assets",
            (("ratings",), ("equity_prices", "kmv")),
            threshold.threshold_names,
            threshold.calibrate_threshold,
            threshold.rebuild_threshold,
            after=("isda", "bond_implied", "kmv"),
            fitted_to="cds_level",
            reads_book=True,
        ),
    ),
    analyses=(
        Analysis("migration", (_MIGRATION,), analyse_migration),
        Analysis("implied_ratings", (), analyse_implied),
        Analysis("step_up_values", (), step_ups.analyse_step_ups),
        Analysis("bond_qml", (("bonds",), ("bond_quotes",)), analyse_bond_histories),
        Analysis(
            "index_generator", (("bond_quotes",), ("rating_spreads",)), analyse_index_generators
        ),
    ),
    paper_numbers=(papers.huge_generator, papers.huge_threshold, papers.lando_eigenvalues),
)
