"""Bonds, short rates, the intensity models and the single-name products in the pipeline."""

from ...models.building_blocks import SingleNameModel
from ..family import Analysis, Family, Model, Pricer, Product
from . import affine, bond_curves, bond_positions, derivatives, kkm, papers
from .bond_tables import analyse_bonds
from .bonds import QuotedPrices, issuer_of, quoted_issuers
from .cds_names import fitted_names
from .short_rates import analyse_short_rates

_BONDS, _CDS = (("bonds",), ("bond_quotes",)), (("cds_quotes",),)
_BOND_MODELS = ("market", "bond_implied", "isda", "rating_cir", "jlt")
"""The last two also value a step-up bond, which the two before them pass over."""
_OPTION_TERMS = ("entity", "maturity", "expiry", "strike_bp")

FAMILY = Family(
    models=(
        Model(
            "market",
            "No model: each bond at its quoted price",
            _BONDS,
            quoted_issuers,
            bond_positions.mark_to_market,
            lambda *_: QuotedPrices(),
            reprices_market=True,
        ),
        Model(
            "bond_implied",
            "Hull and White's default probabilities from bond prices, by a robust fit",
            _BONDS,
            bond_curves.corporate_issuers,
            bond_curves.calibrate_bond_implied,
            bond_curves.rebuild_bond_implied,
        ),
        Model(
            "jarrow_turnbull",
            "Jarrow and Turnbull's discrete model, from bond prices under recovery of treasury",
            _BONDS,
            bond_curves.corporate_issuers,
            bond_curves.calibrate_jarrow_turnbull,
            bond_curves.rebuild_jarrow_turnbull,
        ),
        Model(
            "kkm",
            "Kettunen, Ksendzovsky and Meissner's quarterly tree, fitted to CDS quotes",
            _CDS,
            fitted_names,
            kkm.calibrate,
            kkm.rebuild,
            after=("isda",),
        ),
        Model(
            "cir",
            "Longstaff, Mithal and Neis's square-root intensity, fitted to CDS quotes",
            _CDS,
            fitted_names,
            affine.calibrate_cir,
            affine.rebuild,
            after=("isda",),
        ),
        Model(
            "ajd",
            "An affine jump-diffusion intensity, with a shift that reprices each CDS quote",
            _CDS,
            fitted_names,
            affine.calibrate_ajd,
            affine.rebuild,
            after=("isda",),
            reprices_market=True,
        ),
    ),
    products=(
        Product("bond", _BOND_MODELS, ("bond_id",), issuer_of),
        Product("asset_swap", _BOND_MODELS, ("bond_id",), issuer_of),
        Product("binary_cds", ("isda",), ("entity", "maturity", "coupon_bp")),
        Product("cds_option", ("isda",), _OPTION_TERMS),
        Product("spread_option", ("isda", "bond_implied"), _OPTION_TERMS),
    ),
    pricers=(
        Pricer("bond", QuotedPrices, bond_positions.price_bonds),
        Pricer("bond", SingleNameModel, bond_positions.price_bonds),
        Pricer("asset_swap", QuotedPrices, bond_positions.price_asset_swaps),
        Pricer("asset_swap", SingleNameModel, bond_positions.price_asset_swaps),
        Pricer("binary_cds", SingleNameModel, derivatives.price_binary_cds),
        Pricer("cds_option", SingleNameModel, derivatives.price_options),
        Pricer("spread_option", SingleNameModel, derivatives.price_options),
    ),
    analyses=(
        Analysis("short_rates", (), analyse_short_rates),
        Analysis("bond_analytics", (("bonds",),), analyse_bonds),
    ),
    paper_numbers=(papers.ali_default_probabilities, papers.ali_kkm_premium, papers.huge_tax),
)
