"""The barrier models: assets from `merton`, and a barrier that reprices the five-year CDS."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...data.findings import Finding, count, some
from ...models.arrays import Floats, Ints
from ...models.market.short_rates import ShortRateError
from ...models.structural import BlackCox, DuffieLando, KimRamaswamySundaresan
from ..family import CURVE_KEY, Calibration, LeftOut, Results
from ..intensity.parameter_rows import parameter_rows, published
from ..intensity.short_rates import fit_short_rate
from ..market import Market
from .barrier_terms import BARRIER_MODELS, Terms
from .cds_quotes import against_quotes, firm_quotes, fit_distance
from .firm_data import listed_firms


def valued_firms(market: Market) -> pd.DataFrame:
    """The firms to which `merton` gave an asset value, with their rows of `firm_values`."""
    values = market.results("firm_values", "merton")
    if values.empty:
        raise LeftOut("no firm has an asset value from merton")
    return listed_firms(market).merge(values.drop(columns=["model", "currency"]), on="entity")


def slow_firms(market: Market) -> pd.DataFrame:
    """Those named in the settings, or else a stated number: held ones, then the riskiest."""
    firms, settings = valued_firms(market), market.settings.structural
    if settings.slow_firms:
        chosen = firms[firms["entity"].isin(settings.slow_firms)]
        if chosen.empty:
            raise LeftOut(f"structural.slow_firms ({some(settings.slow_firms)}) have no firm value")
        return chosen
    ranked = firms.assign(other=~firms["entity"].isin(market.extract(_held_names)))
    return ranked.sort_values(["other", "distance_to_default"]).head(settings.most_slow_firms)


def _held_names(market: Market) -> list[str]:
    book, bonds = market.table("positions"), market.table("bonds")
    issuers = bonds.loc[bonds["bond_id"].isin(book["bond_id"]), "entity"]
    return sorted({*book["entity"].dropna(), *issuers.dropna()})


def calibrate(name: str, market: Market, firms: pd.DataFrame) -> Calibration:
    """A firm with no CDS has its default point as its barrier."""
    spec, currency = BARRIER_MODELS[name], firms["currency"].iloc[0]
    try:
        short_rate, vol_source = _short_rate(name, market, currency)
    except ShortRateError as error:
        problem = f"{name} has no {spec.short_rate} short rate in {currency}. {error}."
        return Calibration(None, firms.iloc[:0], failures=errors(firms, "no_short_rate", problem))
    assumed = {key: getattr(market.settings.structural, key) for key in spec.assumed}
    table = firms[["asset_value", "asset_vol_pct"]].assign(**assumed)
    terms, value = (
        Terms(market.discount(currency), short_rate, table),
        table["asset_value"].to_numpy(),
    )

    def build(distance: Floats, which: Ints) -> Any:
        rows = table.iloc[which].assign(barrier=value[which] * np.exp(-distance))
        return spec.build(replace(terms, table=rows))

    def rough(distance: Floats, which: Ints) -> Any:
        return replace(build(distance, which), refinement=1)

    quotes, vol = firm_quotes(market, firms), table["asset_vol_pct"].to_numpy() / 100
    quoted = np.asarray(np.isfinite(quotes.spreads).any(axis=0))
    distance = fit_distance(market, quotes, vol, build, None if spec.daily else rough)
    barrier = np.where(quoted, value * np.exp(-distance), firms["default_point"])
    good = barrier < value
    no_fit = f"no barrier of {name} reprices its CDS nearest to 5Y. Use its isda curve."
    below = f"its assets are below its default point, and {name} has no CDS to fit a barrier to."
    failures = errors(firms[~good & quoted], "no_convergence", no_fit)
    failures += errors(firms[~good & ~quoted], "insolvent", below)
    kept = firms[good].reset_index(drop=True)
    if kept.empty:
        return Calibration(None, kept, failures=failures)

    terms = replace(terms, table=table[good].assign(barrier=barrier[good]))
    model, source = spec.build(terms), np.where(quoted[good], "fitted", "assumed")
    given = market.results("parameters", "merton").query("name in ('asset_value', 'asset_vol_pct')")
    values: dict[str, tuple[Any, Any]] = {
        "barrier": (barrier[good], source),
        "barrier_over_default_point": (barrier[good] / kept["default_point"].to_numpy(), source),
        "recovery_pct": (100 * kept["recovery"].to_numpy(), "assumed"),
        **{key: (setting, "assumed") for key, setting in assumed.items()},
        **{key: (derived, source) for key, derived in _derived(model, terms).items()},
    }
    if short_rate is not None:
        values["rate_vol_pct"] = (100 * short_rate.vol, vol_source)
    given = given[given["subject"].isin(kept["subject"])].drop(columns="model")
    tables = {
        "parameters": pd.concat([given, parameter_rows(kept["subject"], values)]),
        "fits": against_quotes(market, model, quotes if good.all() else firm_quotes(market, kept)),
    }
    findings = [] if spec.daily else _left_out(name, market, firms)
    subjects = kept[["subject", *CURVE_KEY, "recovery"]]
    return Calibration(model, subjects, Results(tables, findings), failures)


def rebuild(name: str, market: Market, subjects: pd.DataFrame, parameters: pd.DataFrame) -> Any:
    """From the published parameters, and the day's short-rate model."""
    currency = subjects["currency"].iloc[0]
    short_rate, _ = _short_rate(name, market, currency)
    terms = Terms(market.discount(currency), short_rate, published(parameters, subjects))
    return BARRIER_MODELS[name].build(terms)


def errors(firms: pd.DataFrame, code: str, problem: str) -> list[Finding]:
    """The same error for each of these firms."""
    return [Finding("error", code, name, f"{name}: {problem}") for name in firms["subject"]]


def _short_rate(name: str, market: Market, currency: str) -> tuple[Any, str]:
    kind = BARRIER_MODELS[name].short_rate
    return fit_short_rate(market, currency, kind) if kind else (None, "")


def _derived(model: Any, terms: Terms) -> dict[str, Floats]:
    """What else a model says of each firm."""
    if isinstance(model, DuffieLando):
        return {"default_intensity_pct": 100 * model.default_intensity()}
    if isinstance(model, KimRamaswamySundaresan):
        return {"coupon": model.coupon}
    if not isinstance(model, BlackCox):
        return {}
    maturity, share = terms.shared("debt_maturity_years"), terms.shared("senior_pct")
    factor = model.discount.factor(np.array(maturity))
    face = model.barrier * np.exp(model.barrier_drift * maturity) / factor
    face /= terms.shared("covenant_pct")
    cost = terms.shared("bankruptcy_cost_pct")
    debt = model.debt_classes(share * face, (1 - share) * face, maturity, cost)
    prices = {"senior": debt.senior / share, "junior": debt.junior / (1 - share)}
    with np.errstate(divide="ignore", invalid="ignore"):
        spreads = {
            k: -1e4 * np.log(price / face / factor) / maturity for k, price in prices.items()
        }
    return {"debt_face": face, **{f"{k}_spread_bp": spread for k, spread in spreads.items()}}


def _left_out(name: str, market: Market, batch: pd.DataFrame) -> list[Finding]:
    """Said by the batch that holds the first of the chosen firms, and so only once."""
    chosen, settings = slow_firms(market)["entity"], market.settings.structural
    if chosen.iloc[0] not in set(batch["entity"]):
        return []
    findings = []
    if unknown := sorted(set(settings.slow_firms) - set(chosen)):
        message = (
            f"structural.slow_firms names {some(unknown)}, with no firm value to fit {name} to."
        )
        findings.append(Finding("warning", "unknown_firm", name, message))
    if others := len(market.results("firm_values", "merton")) - len(chosen):
        message = (
            f"{name} is slow, so it fits {some(chosen)} and leaves out {count(others, 'firm')}. "
            "Set structural.slow_firms or structural.most_slow_firms for others."
        )
        findings.append(Finding("info", "slow_model", name, message))
    return findings
