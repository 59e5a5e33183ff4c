"""`cir_bonds`: Longstaff, Mithal and Neis's intensity, fitted to bond prices (Ali §5.4)."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...data.findings import Finding
from ...models.affine import AffinePriors
from ...models.affine.bond_fit import fit_intensity_to_bonds
from ...models.products.bond import RecoveryRule, bond_prices
from ...models.products.bond_analytics import z_spread
from ...models.products.cds import cds_legs
from ..inputs import Inputs
from ..parameter_rows import parameter_rows
from ..results import CURVE_KEY, Calibration, LeftOut, Results
from .bonds import day_bonds
from .volatility import spread_vols

_INSTRUMENT = "bond "


def issuers_with_curves(inputs: Inputs) -> pd.DataFrame:
    """Those of `bond_implied`, whose choice of usable bonds this model takes too."""
    fits = [fit.subjects for fit in inputs.calibrations("bond_implied")]
    if not fits:
        raise LeftOut("no issuer has a curve from bond_implied")
    return pd.concat(fits, ignore_index=True)


def calibrate(inputs: Inputs, names: pd.DataFrame) -> Calibration:
    """Under the settings' rule of recovery. The spreads table has the CDS that it implies."""
    settings, discount = inputs.settings.intensity, inputs.discount(names["currency"].iloc[0])
    used = inputs.results("fits", "bond_implied")
    used = used[used["subject"].isin(names["subject"])]
    used = used.set_index(used["instrument"].str.removeprefix(_INSTRUMENT))
    bonds = day_bonds(inputs, used.index.to_list())
    schedule, prices = bonds.as_bullets()
    issuer = bonds.rows[CURVE_KEY].merge(names.reset_index(), how="left")["index"].to_numpy(np.intp)
    vols, recovery = spread_vols(inputs, names), names["recovery"].to_numpy()
    priors = AffinePriors(vols["vol"].to_numpy(), settings.speed, settings.speed_deviation)
    terms = RecoveryRule(settings.bond_recovery), settings.tax_pct / 100
    model, good = fit_intensity_to_bonds(
        schedule, prices, issuer, discount, recovery, priors, *terms
    )
    cause = "no square-root intensity gives its bonds' prices. Use its bond_implied curve."
    failures = [Finding("error", "fit_failed", s, f"{s}: {cause}") for s in names["subject"][~good]]
    if not good.any():
        return Calibration(None, names.iloc[:0], failures=failures)

    model, subjects = replace(model, factor=model.factor.take(np.flatnonzero(good))), names[good]
    kept = np.flatnonzero(good[issuer])
    schedule, column = schedule.take(kept), (np.cumsum(good) - 1)[issuer[kept]]
    fair = bond_prices(model, schedule, column, recovery[issuer[kept]], *terms)
    fits = used.loc[bonds.rows["bond_id"].iloc[kept]].drop(columns="model").reset_index(drop=True)
    fits["model_bp"] = 1e4 * z_spread(schedule, fair, discount)
    fits["error_bp"] = fits["model_bp"] - fits["market_bp"]
    five = cds_legs(model, inputs.as_of, inputs.standard_maturity(np.array([60])))
    count, vol_source = np.bincount(issuer)[good], vols["source"].to_numpy()[good]
    values = {
        "intensity_pct": (100 * model.factor.level, np.where(count > 1, "fitted", "assumed")),
        "drift_pct": (100 * model.factor.drift, "fitted"),
        "speed": (model.factor.speed, np.where(count > 2, "fitted", "assumed")),
        "vol": (model.factor.vol, vol_source),
        "implied_cds_5y_bp": (1e4 * five.par_spread(recovery[good])[0], "fitted"),
        "recovery_pct": (100 * recovery[good], "assumed"),
    }
    tables = {"fits": fits, "parameters": parameter_rows(subjects["subject"], values)}
    return Calibration(model, subjects, Results(tables), failures)
