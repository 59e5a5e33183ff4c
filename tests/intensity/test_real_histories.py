"""Years of real quotes, read straight from their files: the pipeline would take too long."""

import numpy as np
import pandas as pd

from hazardline.models.affine import AffinePriors, fit_affine_intensity
from hazardline.models.intensity import CdsQuotes, QuoteFit, bootstrap_hazard_curves, fit_kkm_tree
from hazardline.models.market.cds_dates import standard_maturity
from hazardline.models.market.discount import DiscountCurve
from hazardline.models.products import cds_legs

CURVE = DiscountCurve.flat(0.04)
JUMPS = AffinePriors(jump_share=0.5)


def ibm_parameters(market_files):
    """Each day's `cir` fit. Levels are in bp."""
    days = pd.read_excel(market_files / "2024-12-13" / "cds_market_data_eod.xlsx")
    rows, spreads = [], days.filter(like="par_spread").to_numpy() / 1e4
    for today, curve in zip(days["date"].dt.date, spreads, strict=True):
        maturities = standard_maturity(today, np.array([12, 24, 36, 60, 84, 120]))
        fit = fit_affine_intensity(today, CURVE, CdsQuotes(maturities, curve[:, None], 0.4))
        factor = fit.model.factor
        rows.append(
            np.concatenate([1e4 * factor.level, 1e4 * factor.drift, factor.speed, factor.vol])
        )
    return pd.DataFrame(rows, columns=["level", "drift", "speed", "vol"])


def distress_quarters(path):
    """The days of each quarter as one batch of names, priced as of its first day."""
    days = pd.read_csv(path, dtype=str)
    days.index = pd.to_datetime(days["Date"], format="%d-%b-%y")
    numbers = days.filter(regex="^Spread|^Recovery").apply(
        lambda c: c.str.rstrip("%").astype(float)
    )
    months = np.array([6, 12, 24, 36, 48, 60, 84, 120, 180, 240, 360])
    for _, rows in (numbers / 100).groupby(days.index.to_period("Q")):
        today, recovery = rows.index[0].date(), rows.pop("Recovery").fillna(0.4).to_numpy()
        yield today, CdsQuotes(standard_maturity(today, months), rows.to_numpy().T, recovery)


def test_ibms_parameters_are_stable_over_239_days(market_files):
    found = ibm_parameters(market_files)
    assert len(found) == 239
    moves = np.log(found[["drift", "speed", "vol"]]).diff().abs()
    assert (moves.median() < 0.025).all()
    assert (found[["drift", "speed", "vol"]].agg(lambda c: c.max() / c.min()) < 1.6).all()
    assert found["level"].diff().abs().median() < 0.5


def test_every_model_follows_delta_through_its_bankruptcy(market_files):
    days = fitted = 0
    for today, quotes in distress_quarters(market_files / "distress" / "DAL_dataframe.csv"):
        if today.year not in (2005, 2006):
            continue
        possible = (bootstrap_hazard_curves(today, CURVE, quotes).outcomes == QuoteFit.FITTED).any(
            0
        )
        ajd = fit_affine_intensity(today, CURVE, quotes, JUMPS, shift=True)
        tree = fit_kkm_tree(today, CURVE, quotes)[0]
        assert (ajd.fitted == possible).all()
        assert (np.isfinite(tree.probabilities[0]) == possible).all()
        legs = cds_legs(ajd.model, today, quotes.maturities)
        ratio = legs.par_spread(quotes.recovery[possible]) / quotes.coupons[:, possible]
        np.testing.assert_allclose(ratio[ajd.used[:, possible]], 1, atol=1e-4)
        days, fitted = days + len(possible), fitted + possible.sum()
    assert fitted > 0.95 * days > 480
