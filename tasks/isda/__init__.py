"""The ISDA standard model and the CDS in the pipeline."""

from ...models.building_blocks import SingleNameModel
from ..family import Family, Model, Pricer, Product
from .calibration import calibrate, rebuild
from .positions import price_cds
from .quotes import quoted_names

FAMILY = Family(
    models=(
        Model(
            "isda",
            "The ISDA standard model: piecewise-flat hazard rates that reprice each CDS quote",
            needs=(("cds_quotes",),),
            subjects=quoted_names,
            calibrate=calibrate,
            rebuild=rebuild,
            reprices_market=True,
        ),
    ),
    products=(Product("cds", primary=("isda",), needs=("entity", "maturity", "coupon_bp")),),
    pricers=(Pricer("cds", SingleNameModel, price_cds),),
)
