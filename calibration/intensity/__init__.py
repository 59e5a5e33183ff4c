"""Bonds, short rates and the intensity models."""

from ..results import Calibration
from ..steps import Analysis, Family, Model
from . import affine, bond_curves, cir_bonds, kkm, papers
from .bond_spreads import analyse_spread_curves
from .bond_tables import analyse_bonds
from .bonds import QuotedPrices, quoted_issuers
from .cds_names import fitted_names
from .default_times import analyse_default_times
from .short_rates import analyse_short_rates

_BONDS, _CDS = (("bonds",), ("bond_quotes",)), (("cds_quotes",),)

FAMILY = Family(
    models=(
        Model(
            "market",
            "No model: each bond at its quoted price",
            _BONDS,
            quoted_issuers,
            lambda _, names: Calibration(QuotedPrices(), names),
            lambda *_: QuotedPrices(),
            source="quoted",
        ),
        Model(
            "bond_implied",
            "Hull and White's default probabilities from bond prices, by a robust fit",
            _BONDS,
            bond_curves.corporate_issuers,
            bond_curves.calibrate_bond_implied,
            bond_curves.rebuild_bond_implied,
            fitted_to="bonds",
        ),
        Model(
            "jarrow_turnbull",
            "Jarrow and Turnbull's discrete model, from bond prices under recovery of treasury",
            _BONDS,
            bond_curves.corporate_issuers,
            bond_curves.calibrate_jarrow_turnbull,
            bond_curves.rebuild_jarrow_turnbull,
            fitted_to="bonds",
        ),
        Model(
            "kkm",
            "Kettunen, Ksendzovsky and Meissner's quarterly tree, fitted to CDS quotes",
            _CDS,
            fitted_names,
            kkm.calibrate,
            kkm.rebuild,
            after=("isda",),
            fitted_to="cds",
        ),
        Model(
            "cir",
            "Longstaff, Mithal and Neis's square-root intensity, fitted to CDS quotes",
            _CDS,
            fitted_names,
            affine.calibrate_cir,
            affine.rebuild,
            after=("isda",),
            fitted_to="cds",
        ),
        Model(
            "cir_bonds",
            "Longstaff, Mithal and Neis's square-root intensity, fitted to bond prices",
            _BONDS,
            cir_bonds.issuers_with_curves,
            cir_bonds.calibrate,
            affine.rebuild,
            after=("bond_implied",),
            daily=False,
            fitted_to="bonds",
        ),
        Model(
            "ajd",
            "An affine jump-diffusion intensity, with a shift that reprices each CDS quote",
            _CDS,
            fitted_names,
            affine.calibrate_ajd,
            affine.rebuild,
            after=("isda",),
            fitted_to="cds",
        ),
    ),
    analyses=(
        Analysis("short_rates", (), analyse_short_rates),
        Analysis("bond_analytics", (("bonds",),), analyse_bonds),
        Analysis("simulated_defaults", (), analyse_default_times),
        Analysis("spread_curves", (*_BONDS, ("ratings",)), analyse_spread_curves),
    ),
    paper_numbers=(papers.ali_default_probabilities, papers.ali_kkm_premium, papers.huge_tax),
)
