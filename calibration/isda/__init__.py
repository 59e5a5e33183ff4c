"""The ISDA standard model."""

from ..steps import Family, Model
from .calibration import calibrate, rebuild
from .quotes import quoted_names

FAMILY = Family(
    models=(
        Model(
            "isda",
            "The ISDA standard model: piecewise-flat hazard rates that reprice each CDS quote",
            needs=(("cds_quotes", "index_quotes"),),
            subjects=quoted_names,
            calibrate=calibrate,
            rebuild=rebuild,
            fitted_to="cds",
        ),
    ),
)
