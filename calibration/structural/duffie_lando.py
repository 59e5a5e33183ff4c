"""`duffie_lando`: the barrier from the five-year CDS, and the noise from the shortest one."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...data.findings import Finding, some
from ...models.arrays import Floats, Ints
from ...models.numerics.roots import find_roots
from ...models.products.cds import cds_legs
from ...models.structural import DuffieLando
from ...models.structural.firm_claims import some_firms
from ..inputs import Inputs
from ..isda.quotes import ParQuotes
from ..parameter_rows import parameter_rows, published
from ..results import CURVE_KEY, Calibration, Results
from .barriers import errors
from .cds_quotes import against_quotes, benchmark_rows, distance_guess, firm_quotes

_GIVEN = ("asset_value", "asset_vol_pct", "earlier_asset_value", "years_since_earlier")
_LOG_NOISES = np.log([0.001, 2.0])
_OTHER_NOISES = (0.5, 2.0, 0.1, 0.03, 0.01, 0.003, 0.001)
"""Tried in turn for a firm whose benchmark no barrier reprices at the assumed noise."""
_LONGEST_SHORT_YEARS, _SHORT_TOLERANCE = 3.5, 0.01
_ROUGH_TIMES, _ROUGH_NODES = np.linspace(0, 1, 7) ** 2, 20


def calibrate(inputs: Inputs, firms: pd.DataFrame) -> Calibration:
    """`merton`'s assets are the report, and its earliest ones are what the market once knew."""
    settings, quotes = inputs.settings.structural, firm_quotes(inputs, firms)
    given = inputs.results("parameters", "merton")
    given = given[given["name"].isin(_GIVEN)].drop(columns="model")
    table = published(given, firms).assign(
        barrier=firms["default_point"].to_numpy(),
        accounting_noise_pct=settings.accounting_noise_pct,
        payout_pct=settings.payout_pct,
    )
    model, quoted = (
        _model(inputs, firms, table),
        np.asarray(np.isfinite(quotes.spreads).any(axis=0)),
    )
    barrier, noise = model.barrier.copy(), np.array(model.noise)
    unmet = np.zeros(len(firms), bool)
    if len(at := np.flatnonzero(quoted)):
        barrier[at], noise[at], unmet[at] = _Search(inputs, model, quotes).fit(at)
    good = barrier < model.known_value
    no_fit = "no barrier of duffie_lando reprices its CDS nearest to 5Y. Use its isda curve."
    below = "its earlier assets are below its default point, and duffie_lando has no CDS to fit to."
    failures = errors(firms[~good & quoted], "no_convergence", no_fit)
    failures += errors(firms[~good & ~quoted], "insolvent", below)
    subjects = firms.loc[good, ["subject", *CURVE_KEY, "recovery"]].reset_index(drop=True)
    if subjects.empty:
        return Calibration(None, subjects, failures=failures)

    noise_source = np.where(noise == model.noise, "assumed", "fitted")[good]
    model = some_firms(replace(model, barrier=barrier, noise=noise), np.flatnonzero(good))
    source = np.where(quoted[good], "fitted", "assumed")
    values = {
        "barrier": (model.barrier, source),
        "barrier_over_default_point": ((barrier / firms["default_point"].to_numpy())[good], source),
        "accounting_noise_pct": (100 * model.noise, noise_source),
        "default_intensity_pct": (100 * model.default_intensity(), source),
        "recovery_pct": (100 * subjects["recovery"].to_numpy(), "assumed"),
        "payout_pct": (settings.payout_pct, "assumed"),
    }
    given = given[given["subject"].isin(subjects["subject"])]
    tables = {
        "parameters": pd.concat([given, parameter_rows(subjects["subject"], values)]),
        "fits": against_quotes(inputs, model, firm_quotes(inputs, subjects)),
    }
    findings = []
    if (unmet := unmet & good).any():
        message = (
            "Under duffie_lando no accounting noise from 0.1% to 200% reprices the shortest CDS of "
            f"{some(firms['subject'][unmet])}. The table fits shows the gap."
        )
        findings.append(Finding("info", "noise_not_fitted", "duffie_lando", message))
    return Calibration(model, subjects, Results(tables, findings), failures)


def rebuild(inputs: Inputs, subjects: pd.DataFrame, parameters: pd.DataFrame) -> DuffieLando:
    """The firms from their published parameters."""
    return _model(inputs, subjects, published(parameters, subjects))


def _model(inputs: Inputs, subjects: pd.DataFrame, table: pd.DataFrame) -> DuffieLando:
    discount = inputs.discount(subjects["currency"].iloc[0])
    columns = [*_GIVEN, "barrier", "accounting_noise_pct", "payout_pct"]
    value, vol, known, years, barrier, noise, payout = table[columns].to_numpy(float).T
    growth = float(discount.zero_rate(np.array(5.0))) - payout[0] / 100
    return DuffieLando(discount, value, vol / 100, barrier, known, noise / 100, growth, years)


class _Search:
    """The two nested searches run on a rough spread, and are corrected by the exact one.

    The barrier is sought as `depth`, the log of its log distance below the earlier assets. Spreads
    are logs, shaped (2, firms): each firm's shortest quote, and its benchmark.
    """

    def __init__(self, inputs: Inputs, model: DuffieLando, quotes: ParQuotes) -> None:
        self.today, self.model, self.quotes = inputs.as_of, model, quotes
        self.rows = np.array([np.isfinite(quotes.spreads).argmax(axis=0), benchmark_rows(quotes)])
        self.recovery, self.years = quotes.names["recovery"].to_numpy(), quotes.years[self.rows]
        with np.errstate(divide="ignore"):
            self.wanted = np.log(np.take_along_axis(quotes.spreads, self.rows, axis=0))
        self.target = self.wanted.copy()
        """What the rough spreads must be for the exact ones to be as wanted."""
        self.distance = distance_guess(quotes, model.asset_vol)

    def fit(self, at: Ints) -> tuple[Floats, Floats, Floats]:
        """These firms' barriers and noises, and whether a short quote is left unmet."""
        noise = np.array(self.model.noise)[at]
        has_short = self.years[0, at] < np.minimum(self.years[1, at], _LONGEST_SHORT_YEARS)
        trying = np.flatnonzero(has_short)
        for is_last in (False, False, True):
            found = self._noise(at[trying], noise[trying])
            trying, found = trying[np.isfinite(found)], found[np.isfinite(found)]
            noise[trying], which = found, at[trying]
            if len(which) and not is_last:
                firms = self._firms(self._rough_depth(which, found), found, which)
                gap = [self._rough(firms, which, row) for row in (0, 1)] - self._exact(firms, which)
                self.target[:, which] = self.wanted[:, which] + gap
        depth = self._exact_depth(at, noise)
        for other in _OTHER_NOISES:
            if (lost := np.isnan(depth)).any():
                noise[lost] = other
                depth[lost] = self._exact_depth(at[lost], noise[lost])
        firms = self._firms(depth, noise, at)
        missed = np.abs(self._exact(firms, at)[0] - self.wanted[0, at]) > _SHORT_TOLERANCE
        return firms.barrier, noise, has_short & missed

    def _noise(self, at: Ints, start: Floats) -> Floats:
        def excess(log_noise: Floats, which: Ints) -> Floats:
            noise, ours = np.exp(log_noise), at[which]
            firms = self._firms(self._rough_depth(ours, noise), noise, ours)
            return np.asarray(self._rough(firms, ours, 0) - self.target[0, ours])

        lower, upper = _LOG_NOISES
        return np.exp(find_roots(excess, np.log(start), lower=lower, upper=upper, tolerance=1e-3))

    def _rough_depth(self, at: Ints, noise: Floats) -> Floats:
        def excess(depth: Floats, which: Ints) -> Floats:
            firms = self._firms(depth, noise[which], at[which])
            return np.asarray(self.target[1, at[which]] - self._rough(firms, at[which], 1))

        firms = some_firms(self.model, at)
        prior = firms.asset_vol**2 * firms.years_since_known
        fall = np.log(firms.known_value / firms.reported_value) * prior / (prior + noise**2)
        guess = np.log(np.maximum(self.distance[at] + fall, self.distance[at] / 4))
        return find_roots(excess, guess, lower=-12.0, upper=4.0, tolerance=1e-6)

    def _exact_depth(self, at: Ints, noise: Floats) -> Floats:
        def excess(depth: Floats, which: Ints) -> Floats:
            firms = self._firms(depth, noise[which], at[which])
            return np.asarray(self.wanted[1, at[which]] - self._exact(firms, at[which])[1])

        guess = self._rough_depth(at, noise)
        return find_roots(excess, guess, lower=-12.0, upper=4.0, tolerance=1e-7)

    def _firms(self, depth: Floats, noise: Floats, at: Ints) -> DuffieLando:
        firms: DuffieLando = some_firms(self.model, at)
        return replace(firms, barrier=firms.known_value * np.exp(-np.exp(depth)), noise=noise)

    def _exact(self, firms: DuffieLando, at: Ints) -> Floats:
        used, row = np.unique(self.rows[:, at], return_inverse=True)
        spreads = cds_legs(firms, self.today, self.quotes.maturities[used]).par_spread(
            self.recovery[at]
        )
        return np.log(np.maximum(np.take_along_axis(spreads, row.reshape(2, -1), 0), 1e-30))

    def _rough(self, firms: DuffieLando, at: Ints, row: int) -> Floats:
        """The expected loss over the expected life, undiscounted and on a few times."""
        years = _ROUGH_TIMES[:, None] * self.years[row, at]
        alive = firms.log_survival_by_firm(years, _ROUGH_NODES)
        life = (np.diff(years, axis=0) * (np.exp(alive[1:]) + np.exp(alive[:-1])) / 2).sum(axis=0)
        loss = -np.expm1(alive[-1]) * (1 - self.recovery[at])
        return np.asarray(np.log(np.maximum(loss / life, 1e-30)))
