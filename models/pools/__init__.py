"""Models of names that default together, and the products that are written on them."""

from ..products.cash_flow_cdo import cash_flow_cdo
from ..products.pool import Pool, PoolModel, default_correlations
from ..products.pool_swaps import (
    contingent_cds_legs,
    first_m_to_default_legs,
    index_legs,
    nth_to_default_legs,
    tranche_legs,
    tranche_losses,
)
from .affine_pool import AffinePool
from .base_correlation import BaseCorrelations
from .chen_filipovic import ChenFilipovic
from .contagion import Contagion
from .diversity import BinomialExpansion, diversity_score
from .gaussian_copula import GaussianCopula
from .mapping import MappingMethod, mapped_detachments
from .reduction import first_m_by_reduction, first_to_default_hedge
from .risky_cds import RiskyCds
from .simulation import simulate_default_times

__all__ = [
    "AffinePool",
    "BaseCorrelations",
    "BinomialExpansion",
    "ChenFilipovic",
    "Contagion",
    "GaussianCopula",
    "MappingMethod",
    "Pool",
    "PoolModel",
    "RiskyCds",
    "cash_flow_cdo",
    "contingent_cds_legs",
    "default_correlations",
    "diversity_score",
    "first_m_by_reduction",
    "first_m_to_default_legs",
    "first_to_default_hedge",
    "index_legs",
    "mapped_detachments",
    "nth_to_default_legs",
    "simulate_default_times",
    "tranche_legs",
    "tranche_losses",
]
