"""The market: one day's curves and fitted models, as they are or after shocks."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..data.errors import HazardlineError
from ..data.findings import findings_frame
from ..data.frames import as_day, snapshot_of_frames
from ..data.outputs import OUTPUTS
from ..data.outputs.core import FINDINGS
from ..data.parquet import typed
from ..data.settings import Settings
from ..data.settings.scenarios import Scenario
from ..data.settings.toml_file import validated
from ..models.arrays import Floats, Ints
from ..models.intensity.hazard_curves import HazardCurves
from ..models.market.rating_scale import NOTCHES
from .agency_ratings import with_notches
from .credit_events import events_on
from .curves import CurveSet
from .exchange_rates import exchange_rates
from .in_memory import InMemory
from .inputs import Inputs, Only
from .pools.fitted import FittedPools
from .rate_quotes import rate_quotes
from .registry import choose_models, depends_on_book
from .results import Calibration
from .shocks.jacobians import Labels, Linearised
from .shocks.names import Names
from .shocks.responses import RESPONSES
from .shocks.scenarios import Planner
from .shocks.shock import Bump, NotRevalued, Shock
from .shocks.shocked_names import ShockedNames, lowered
from .shocks.shocked_pools import STANDARD_POOL_MODEL, ShockedPool, StandardPool, standard_pools
from .stored import Stored


class CurvesInFit(NamedTuple):
    """Some of the curves that were asked for, and each one's `column` in one fit of the model.

    `at` counts on through the scenarios of a shock. With no fit, the shock left them no curve.
    """

    at: Ints
    fit: Calibration | None
    column: Ints


class Market(Inputs):
    """One immutable value: the date, the discount curves, the fitted models, ratings and defaults.

    Get one from `Version.market` or `Market.from_tables`. `shocked` returns another.
    """

    def __init__(
        self,
        inputs: Inputs,
        shock: Shock | None = None,
        parent: "Market | None" = None,
        as_of: date | None = None,
        scenarios: Sequence[Scenario] = (),
    ) -> None:
        super().__init__(as_of or (parent or inputs).as_of, inputs.settings, inputs.models)
        self._inputs, self.shock, self.scenarios = inputs, shock, tuple(scenarios)
        self.origin: Market = parent.origin if parent else self
        """The market as it was calibrated."""
        same = parent and shock and self.as_of == parent.as_of and not np.any(shock.notches)
        self.for_schedules: Market = parent.for_schedules if parent and same else self
        """The first market with this date and these ratings, which keeps prepared schedules."""
        self.shocked_pools: dict[str, ShockedPool] = {}
        """The pools that have been valued after the shock so far."""

    @staticmethod
    def from_tables(
        as_of: date | str, settings: Mapping[str, Any] | None = None, **tables: pd.DataFrame
    ) -> "Market":
        """A market from frames that are named after the input tables, with no workspace.

        The frames pass the rules of an ingest, and the first fault raises `HazardlineError`. Rows
        with no date are the day's. `settings` has the shape of hazardline.toml. A model is fitted
        when it is first asked for.
        """
        chosen = validated(Settings, settings or {}, "settings")
        snapshot, outputs = snapshot_of_frames(as_day(as_of), tables, chosen)
        source = Stored(
            snapshot, (), lambda name, _: outputs.get(name, typed([], OUTPUTS[name].columns))
        )
        market = Market(InMemory(source, choose_models(chosen.run.models)))
        outputs["findings"] = typed(
            [outputs["findings"], findings_frame(market.curves.results.findings, "curves")],
            FINDINGS.columns,
        )
        return market

    def shocked(self, shock: Shock | None = None, /, **scenario: Any) -> "Market":
        """The market after a scenario, given by the keys of a custom one, such as `spread_bp`."""
        scenarios = self.scenarios
        if shock is None:
            asked = validated(Scenario, {"name": "The shock", **scenario}, "shocked()")
            plan = Planner(self, self.names).plan(asked)
            if plan.unmatched:
                raise HazardlineError(f"shocked(): {plan.unmatched[0]}")
            shock, scenarios = plan.shock, (*scenarios, asked)
        shock = self.shock.then(shock) if self.shock else shock
        return Market(self._inputs, shock, self, scenarios=scenarios)

    def rolled_to(self, day: date) -> "Market":
        """Another day, with the same quotes for the same contracts and the same rates by tenor."""
        curves = {each: rate_quotes(self, each).on(day) for each in self.curves.discount_names}
        return Market(self._inputs, Shock(discounts=curves), self, day)

    def ahead(self, day: date) -> "Market":
        """A later day, on which today's forward hazard rates have come true."""
        return self.origin.once(
            ("ahead", day), lambda: Market(self._inputs, Shock(on_forwards=True), self.origin, day)
        )

    def holding(self, positions: pd.DataFrame, models: Sequence[str] = ()) -> "Market":
        """The unshocked market with another book and more models. What they leave alone is kept."""
        same = self.table("positions").equals(positions)
        if same and set(models) <= set(self.models):
            return self.origin
        kept = [name for name in self.models if same or not depends_on_book(name)]
        chosen = choose_models([*self.models, *models])
        return Market(InMemory(self._inputs, chosen, {"positions": positions}, kept))

    def __repr__(self) -> str:
        moves = "".join(
            f", shocked by {each.model_dump(exclude_defaults=True, exclude={'name'})}"
            for each in self.scenarios
        )
        currencies = ", ".join(self.curves.discount_names)
        return f"<Market of {self.as_of}: {len(self.names):,} curves in {currencies}{moves}>"

    def table(self, name: str) -> pd.DataFrame:
        """The day's rows of an input table, as they were before any shock."""
        return self._inputs.table(name)

    def history(self, name: str, days: int | None = None, only: Only | None = None) -> pd.DataFrame:
        """An input table's past rows. A shock's downgrades are added to the ratings."""
        key = name, days, tuple((column, *sorted(those)) for column, those in (only or {}).items())
        rows = self.origin.once(key, lambda: self._inputs.history(name, days, only))
        if name != "ratings" or not (self.shock and np.any(self.shock.notches)):
            return rows.copy(deep=False)
        steps = pd.Series(self.shocked_names.notches).groupby(self.names.rows["entity"]).first()
        today = with_notches(self.table(name)).dropna(subset="notch")
        today = today[today["entity"].isin(steps.index[steps != 0])]
        notch = lowered(today["notch"].to_numpy(np.intp), today["entity"].map(steps))
        today = today.assign(rating=np.array(NOTCHES)[notch], date=pd.Timestamp(self.as_of))
        return pd.concat([rows, today[rows.columns].astype(rows.dtypes)], ignore_index=True)

    def calibrations(self, model: str) -> list[Calibration]:
        """A model's fits, as they were before any shock."""
        return self._inputs.calibrations(model)

    def results(self, table: str, model: str | None = None) -> pd.DataFrame:
        """Rows of an output table, such as one model's `spreads`, as they were before any shock."""
        return self._inputs.results(table, model)

    def every_earlier(self) -> Iterator[tuple[str, Inputs]]:
        return self._inputs.every_earlier()

    @cached_property
    def curves(self) -> CurveSet:
        found, moved = self._inputs.curves, self.shock.discounts if self.shock else {}
        curves = {(found.discount_names[key], key): each for key, each in moved.items() if each}
        return replace(found, curves=found.curves | curves)

    def exchange_rates(self, currencies: "pd.Series[str]") -> Floats:
        """What one unit of each is worth in the reporting currency, or NaN if that is not known."""
        reporting = self.settings.run.reporting_currency
        rates = self.origin.once("exchange rates", lambda: exchange_rates(self.origin, reporting))
        moves = self.shock.exchange_rates if self.shock else {}
        code, known = pd.factorize(currencies, use_na_sentinel=False)
        return np.array([rates.get(each, np.nan) * moves.get(each, 1) for each in known], float)[
            code
        ]

    @property
    def names(self) -> Names:
        return self.origin.once("names", lambda: Names(self._inputs))

    @cached_property
    def shocked_names(self) -> ShockedNames:
        return ShockedNames(self.names, self.shock or Shock(), self.as_of)

    @property
    def scenario_count(self) -> int:
        """How many scenarios the shock holds. Values are then given for one after the other."""
        return len(np.array(self.shock.factor, ndmin=3, copy=None)) if self.shock else 1

    @cached_property
    def defaults(self) -> pd.DataFrame:
        """By curve index: the `date`, `recovery_pct` and `settlement_date` of its credit event."""
        rows = self.names.rows
        if self.origin is self:
            return events_on(self.table("credit_events"), rows)
        if self.shock is None or (events := self.shock.defaults) is None:
            return self.origin.defaults
        found = events_on(events, rows)
        own = rows["entity"].isin(events.loc[events["recovery_pct"].isna(), "entity"])
        found["recovery_pct"] = found["recovery_pct"].mask(own, 100 * rows["recovery"])
        return self.origin.defaults.where(self.origin.defaults["date"].notna(), found, axis=0)

    def curves_under(self, model: str, curves: Ints, currency: str) -> Iterator[CurvesInFit]:
        """The fits that hold these curves, after any shock. A curve that none holds is passed over.

        It raises `NotRevalued` for a model that has no answer to shocks. Hazard rates that were
        fitted in another currency are discounted in this one.
        """
        for found in self._shocked_fits(model, curves):
            if found.fit is None or found.fit.currency == currency:
                yield found
            elif (
                isinstance(found.fit.model, HazardCurves) and currency in self.curves.discount_names
            ):
                hazards = replace(found.fit.model, discount=self.discount(currency))
                yield found._replace(fit=Calibration(hazards, found.fit.subjects))

    def _shocked_fits(self, model: str, curves: Ints) -> Iterator[CurvesInFit]:
        for batch, fit, at, column in self._batches(model, curves):
            if self.shock is None:
                yield CurvesInFit(at, fit, column)
                continue
            if model not in RESPONSES:
                raise NotRevalued(f"{model} is not fitted again after a shock")
            columns, name = np.unique(column, return_inverse=True)
            if (bump := self.shock.bump) and RESPONSES[model].linearised:
                if bump.of == "rate" and fit.currency not in self.shock.discounts:
                    bump = Bump("nothing")
                yield CurvesInFit(at, self._linearised(model, batch, columns).after(bump), name)
                continue
            scenario = np.arange(self.scenario_count)[:, None]
            at, name = (
                (at + len(curves) * scenario).ravel(),
                (name + len(columns) * scenario).ravel(),
            )
            for found in RESPONSES[model].shocked(
                self.origin, self, self.shocked_names, fit, columns
            ):
                column = np.full(name.max() + 1, -1)
                column[found.names] = found.column
                if (ours := column[name] >= 0).any():
                    yield CurvesInFit(at[ours], found.fit, column[name][ours])

    def bumped_tenors(self, model: str, curves: Ints) -> tuple[Labels, Ints]:
        """A table of the tenors that a model's spread bumps move in turn, and each curve's row."""
        tables: list[pd.DataFrame] = []
        row = np.zeros(len(curves), np.intp)
        for batch, _, at, column in self._batches(model, curves):
            columns, name = np.unique(column, return_inverse=True)
            row[at] = name + sum(map(len, tables))
            tables.append(pd.DataFrame(self._linearised(model, batch, columns).tenors))
        return pd.concat(tables).fillna("").to_numpy(object), row

    def _batches(self, model: str, curves: Ints) -> Iterator[tuple[int, Calibration, Ints, Ints]]:
        def columns(fit: Calibration) -> Ints:
            column = np.full(len(self.names) + 1, -1)
            column[self.names.find(fit.subjects)] = np.arange(len(fit.subjects))
            column[np.append(self.origin.defaults["date"].notna(), True)] = -1
            return column

        fits = self.origin.once(
            ("columns", model), lambda: [(fit, columns(fit)) for fit in self.calibrations(model)]
        )
        for batch, (fit, column) in enumerate(fits):
            if len(at := np.flatnonzero(column[curves] >= 0)):
                yield batch, fit, at, column[curves[at]]

    def _linearised(self, model: str, batch: int, columns: Ints) -> Linearised:
        origin, linearise = self.origin, RESPONSES[model].linearised
        assert linearise is not None
        return origin.once(
            ("linearised", model, batch, columns.tobytes()),
            lambda: linearise(origin, origin.calibrations(model)[batch], columns),
        )

    def pool_under(self, model: str, pool: str, currency: str) -> FittedPools | None:
        """One pool as a model fitted it, before any shock, or None if it has no such pool."""
        for fit in self.calibrations(model):
            if isinstance(fit.model, FittedPools) and fit.currency == currency:
                for at in np.flatnonzero(fit.subjects["pool"] == pool):
                    return replace(fit.model, pools=(fit.model.pools[at],))
        return None

    def standard_pool(self, pool: str, currency: str) -> StandardPool | None:
        """One pool under the standard model, before any shock."""
        found = standard_pools(self.origin, self.names).get(pool)
        return found if found and found.currency == currency else None

    def shocked_pool(self, model: str, pool: str, currency: str) -> ShockedPool:
        """A fitted pool after the shock. It raises `NotRevalued` if there is none."""
        standard = self.standard_pool(pool, currency)
        if standard is None or model != STANDARD_POOL_MODEL:
            raise NotRevalued(f"{model} is not fitted again after a shock")
        if pool not in self.shocked_pools:
            self.shocked_pools[pool] = standard.shocked(self, self.shocked_names)
        return self.shocked_pools[pool]

    def skews(self) -> dict[str, dict[str, float]]:
        """Each pool's correlations, as `Shock.skews` takes them."""
        rows = self.results("parameters", STANDARD_POOL_MODEL)
        pools = rows[rows["name"].str.contains("correlation")].groupby("subject")
        return {
            str(pool): dict(zip(each["name"], each["value"], strict=True)) for pool, each in pools
        }
