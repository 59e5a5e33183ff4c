"""Pool models and default correlations."""

from ..steps import Analysis, Family, Model
from . import alternative_mapping, copula, papers, single_name_models
from .affine import AFFINE_POOL
from .chen_filipovic import CHEN_FILIPOVIC, analyse_joint_times
from .members import pool_subjects
from .other_models import CONTAGION, DIVERSITY

FAMILY = Family(
    models=(
        Model(
            "gaussian_copula",
            "The market's one-factor copula, with base correlations from tranche quotes",
            (("cds_quotes", "index_quotes"), ("pools", "positions")),
            pool_subjects,
            copula.calibrate,
            copula.rebuild,
            after=("isda",),
            fitted_to="tranches",
            reads_book=True,
            in_chunks=False,
        ),
        Model(
            "alternative_mapping",
            "The copula on bespoke pools, by the mapping that pools.mapping does not choose",
            (("cds_quotes",), ("pools",), ("tranche_quotes",)),
            alternative_mapping.subjects,
            alternative_mapping.calibrate,
            alternative_mapping.rebuild,
            after=("gaussian_copula",),
            fitted_to="tranches",
            in_chunks=False,
        ),
        AFFINE_POOL.model(
            "affine_pool", "Huge's pool of intensities with common and own jump-diffusions"
        ),
        CHEN_FILIPOVIC.model(
            "chen_filipovic",
            "Chen and Filipović's common factor and joint defaults, or their whole model",
        ),
        CONTAGION.model(
            "contagion", "Baskets in which a default raises the survivors' intensities"
        ),
        DIVERSITY.model(
            "diversity_score",
            "The binomial expansion on equal, independent names",
            fits_tranches=False,
        ),
    ),
    analyses=(
        Analysis("asset_correlations", (("equity_prices", "kmv"),), single_name_models.from_assets),
        Analysis("rating_correlations", (("ratings",),), single_name_models.from_ratings),
        Analysis("joint_default_times", (("cds_quotes",), ("positions",)), analyse_joint_times),
    ),
    paper_numbers=(
        papers.huge_default_probabilities,
        papers.huge_baskets_and_cdos,
        papers.chen_filipovic,
        papers.hull_white,
    ),
)
