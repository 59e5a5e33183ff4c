"""Any single-name model's rows of the `spreads` table."""

import numpy as np
import pandas as pd

from ..models.arrays import Bools, Dates
from ..models.market.dates import Tenor, as_dates, years_between
from ..models.products.cds import CdsSchedule
from .inputs import Inputs
from .results import CURVE_KEY, Calibration


def spread_rows(inputs: Inputs, fit: Calibration) -> pd.DataFrame:
    """The settings' tenors for every name, and other quoted tenors within a name's quotes."""
    quoted = inputs.table("cds_quotes")["tenor"].dropna().unique()
    lengths = {label: Tenor.parse(label) for label in (*quoted, *inputs.settings.cds.tenors)}
    standard = {t.months: label for label, t in lengths.items() if t.months % 3 == t.days == 0}
    months = np.array(sorted(standard))
    months = months[inputs.standard_maturity(months) > as_dates(inputs.as_of)]
    labels, maturities = np.array([standard[m] for m in months]), inputs.standard_maturity(months)
    years = years_between(inputs.as_of, maturities)

    schedule = CdsSchedule.build(inputs.as_of, maturities, fit.model.discount, fit.model.knots)
    blocks = fit.model.building_blocks(schedule.years)
    recovery = fit.subjects["recovery"].to_numpy(dtype=float)
    survival = blocks.survival[np.searchsorted(schedule.years, years)]
    extrapolated = _after(maturities, fit.subjects, "last_quote")
    wanted = np.isin(labels, inputs.settings.cds.tenors)[:, None]
    wanted = wanted | (~extrapolated & ("last_quote" in fit.subjects))
    name, tenor = np.nonzero((wanted & ~_after(maturities, fit.subjects, "valid_to")).T)

    first = np.diff(name, prepend=-1) > 0
    with np.errstate(divide="ignore", invalid="ignore"):
        spread = schedule.legs(blocks).par_spread(recovery)[tenor, name]
        exposure, time = -np.log(survival[tenor, name]), years[tenor]
        hazard = np.where(
            first, exposure / time, np.diff(exposure, prepend=0) / np.diff(time, prepend=0)
        )
    return (
        fit.subjects[CURVE_KEY]
        .iloc[name]
        .assign(
            tenor=labels[tenor],
            maturity=maturities[tenor],
            years=time,
            survival=survival[tenor, name],
            hazard_pct=np.where(np.isfinite(hazard), 100 * hazard, np.nan),
            spread_bp=1e4 * spread,
            recovery_pct=100 * recovery[name],
            extrapolated=extrapolated[tenor, name] if "last_quote" in fit.subjects else None,
        )
    )


def _after(maturities: Dates, subjects: pd.DataFrame, column: str) -> Bools:
    if column not in subjects:
        return np.zeros((len(maturities), len(subjects)), dtype=bool)
    return np.asarray(maturities[:, None] > as_dates(subjects[column].to_numpy()))
