"""Pool models, their products and default correlations in the pipeline."""

from functools import partial

from ..family import Analysis, Family, Model, Pricer, Product
from . import copula, papers, positions, single_name_models
from .affine import AFFINE_POOL, CHEN_FILIPOVIC
from .fitted import CopulaPools, FittedPools, NamedPools
from .members import pool_subjects
from .other_models import CONTAGION, DIVERSITY

_PRIMARY = ("gaussian_copula",)
_TERMS = ("pool", "maturity", "coupon_bp")
_LAYER = (*_TERMS, "attach_pct", "detach_pct")
_PAIR = ("entity", "second_entity", "maturity", "coupon_bp")

FAMILY = Family(
    models=(
        Model(
            "gaussian_copula",
            "The market's one-factor copula, with base correlations from tranche quotes",
            (("cds_quotes",), ("pools", "positions")),
            pool_subjects,
            copula.calibrate,
            copula.rebuild,
            after=("isda",),
            reprices_market=True,
            in_chunks=False,
        ),
        AFFINE_POOL.model(
            "affine_pool", "Huge's pool of intensities with common and own jump-diffusions"
        ),
        CHEN_FILIPOVIC.model(
            "chen_filipovic",
            "Chen and Filipović's large portfolio: a common factor, and simultaneous defaults",
        ),
        CONTAGION.model(
            "contagion", "Baskets in which a default raises the survivors' intensities"
        ),
        DIVERSITY.model("diversity_score", "The binomial expansion on equal, independent names"),
    ),
    products=(
        Product("cds_index", _PRIMARY, _TERMS, positions.own_pool),
        Product("tranche", _PRIMARY, _LAYER, positions.own_pool),
        Product("nth_to_default", _PRIMARY, (*_TERMS, "nth"), positions.own_pool),
        Product("first_m_to_default", _PRIMARY, (*_TERMS, "nth"), positions.own_pool),
        Product("contingent_cds", _PRIMARY, _PAIR, positions.own_pair),
        Product("cash_flow_cdo", _PRIMARY, _LAYER, positions.own_pool),
    ),
    pricers=(
        Pricer("cds_index", CopulaPools, positions.price_indices),
        Pricer("tranche", FittedPools, partial(positions.price, positions.tranches)),
        Pricer("nth_to_default", NamedPools, partial(positions.price, positions.baskets)),
        Pricer("first_m_to_default", NamedPools, partial(positions.price, positions.baskets)),
        Pricer("contingent_cds", NamedPools, partial(positions.price, positions.contingents)),
        Pricer("cash_flow_cdo", FittedPools, partial(positions.price, positions.cdo_parts)),
    ),
    analyses=(
        Analysis("asset_correlations", (("equity_prices", "kmv"),), single_name_models.from_assets),
        Analysis("rating_correlations", (("ratings",),), single_name_models.from_ratings),
    ),
    paper_numbers=(
        papers.huge_default_probabilities,
        papers.huge_baskets_and_cdos,
        papers.chen_filipovic,
        papers.hull_white,
    ),
)
