"""Every product, each in a file of its own. docs/architecture.md says how to add one."""

from ..product import Product
from .asset_swap import AssetSwap
from .binary_cds import BinaryCds
from .bond import Bond
from .cash_flow_cdo import CashFlowCdo
from .cds import Cds
from .cds_index import CdsIndex
from .cds_option import CdsOption
from .contingent_cds import ContingentCds
from .downgrade_put import DowngradePut
from .firm_cds import FirmCds
from .firm_debt import FirmDebt
from .first_m_to_default import FirstMToDefault
from .index_option import IndexOption
from .nth_to_default import NthToDefault
from .recovery_lock import RecoveryLock
from .spread_option import SpreadOption
from .swap import InterestRateSwap
from .tranche import Tranche

_ALL: list[type[Product]] = [
    Cds,
    Bond,
    AssetSwap,
    BinaryCds,
    RecoveryLock,
    CdsOption,
    SpreadOption,
    DowngradePut,
    FirmDebt,
    FirmCds,
    CdsIndex,
    IndexOption,
    Tranche,
    NthToDefault,
    FirstMToDefault,
    ContingentCds,
    CashFlowCdo,
    InterestRateSwap,
]
PRODUCTS = {product.name: product for product in _ALL}
