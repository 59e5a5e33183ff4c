"""`Book`: positions that can be valued on any `Market`, by the pipeline's own code."""

import html
from dataclasses import replace

import numpy as np
import pandas as pd

from ..calibration.market import Market
from ..calibration.registry import choose_models
from ..calibration.results import Results
from ..calibration.shocks.scenarios import Planner
from ..data.errors import HazardlineError
from ..data.findings import Finding, count, findings_frame
from ..data.frames import positions_of_frame, with_aliases_resolved
from ..data.outputs import OUTPUTS
from ..data.parquet import typed
from .holdings import Holdings
from .scenarios import reach_of
from .sensitivities import sensitivities
from .valuation import SETTLED, mark_primary, not_priced, settle, valuation_rows, value_under
from .valued_book import ValuedBook

_Tables = list[dict[str, pd.DataFrame]]


class Result(pd.DataFrame):
    """Rows of an output table. `findings` says what they leave out or assume, and why."""

    _metadata = ["findings"]
    findings: pd.DataFrame


class Book:
    """Positions, with the columns of the table `positions`. A bad row raises `HazardlineError`."""

    def __init__(self, positions: pd.DataFrame) -> None:
        self._rows, self._findings = positions_of_frame(positions)
        self._bound: tuple[Market, Market] | None = None

    @classmethod
    def of_market(cls, market: Market) -> "Book":
        """The positions that a market was calibrated with."""
        book = cls(pd.DataFrame())
        book._rows = market.table("positions")
        return book

    @property
    def positions(self) -> pd.DataFrame:
        """The rows as they were read. Edit a copy, and make another `Book` of it."""
        return self._rows.drop(
            columns=["file", "line", "priority", "arrival", "age_days"], errors="ignore"
        )

    def value(self, market: Market, model: str | None = None) -> Result:
        """The primary rows of `valuations`, or the rows of one model.

        On a shocked market, `pv` includes what the shock's defaults pay. A position with no value
        has no row, and a `not_priced` finding.
        """
        own = self._on(market, choose_models([model]) if model else ())
        tables = _valued(own, model)
        if market.scenarios:
            tables = _revalued(own, tables, market)
        return self._result(own, "valuations", tables, model)

    def sensitivities(self, market: Market) -> Result:
        """The rows of `sensitivities`, which hold both the tenors and their total."""
        if market.shock:
            raise HazardlineError(
                "Sensitivities need a calibrated market. For those after a move, give "
                "Market.from_tables the moved quotes."
            )
        own = self._on(market)
        tables = _valued(own, None)
        found = sensitivities(ValuedBook(own, _rows_of(tables, "valuations")))
        return self._result(own, "sensitivities", [*tables, found.as_tables("analyse")])

    def _on(self, market: Market, models: tuple[str, ...] = ()) -> Market:
        """The unshocked market with this book. The last one is kept, with its fits."""
        if not isinstance(market, Market):
            raise HazardlineError(
                f"A book is valued on a Market, not on a {type(market).__name__}."
            )
        if not self._bound or self._bound[0] is not market.origin:
            rows = with_aliases_resolved(self._rows, market.table("entities"))
            self._bound = market.origin, market.holding(rows)
        own = self._bound[1]
        return own.holding(own.table("positions"), models)

    def _result(
        self, market: Market, table: str, tables: _Tables, model: str | None = None
    ) -> Result:
        given = market.results("findings").query(
            "stage in ('ingest', 'validate', 'curves', 'calibrate')"
        )
        own = findings_frame([*self._findings, *Holdings.of(market).findings], "price")
        findings = _rows_of([{"findings": given}, {"findings": own}, *tables], "findings")
        valued = _rows_of(tables, "valuations")["position_id"]
        unpriced = findings_frame(not_priced(market, valued, findings, model)[0], "price")
        result = Result(
            _rows_of(tables, table).sort_values("position_id", kind="stable", ignore_index=True)
        )
        result.findings = _rows_of([{"findings": unpriced}, {"findings": findings}], "findings")
        return result

    def __len__(self) -> int:
        return len(self._rows)

    def __repr__(self) -> str:
        products = ", ".join(
            f"{n:,} {name}" for name, n in self._rows["product"].value_counts().items()
        )
        return f"<Book of {count(len(self), 'position')}: {products or 'none'}>"

    def _repr_html_(self) -> str:
        table = self.positions.dropna(axis=1, how="all").to_html(
            index=False, max_rows=20, na_rep=""
        )
        return f"<p>{html.escape(repr(self))}</p>{table}"


def _rows_of(tables: _Tables, name: str) -> pd.DataFrame:
    return typed([each[name] for each in tables if name in each], OUTPUTS[name].columns)


def _valued(market: Market, model: str | None) -> _Tables:
    """A model that stands in for another is fitted only if some position is left for it."""
    holdings = Holdings.of(market)
    tables = [] if model else [settle(market).as_tables("price", SETTLED)]
    left = (
        ~holdings.rows["position_id"].isin(_rows_of(tables, "valuations")["position_id"]).to_numpy()
    )
    for product in holdings.products:
        for each in [model] if model else product.primary_models:
            if len(product := product.take(left[product.row])):
                found = value_under(market, each, [product])
                rows = found.tables.get("valuations", holdings.rows.iloc[:0])
                left &= ~holdings.rows["position_id"].isin(rows["position_id"]).to_numpy()
                tables.append(found.as_tables("price", each))
    rows = mark_primary(_rows_of(tables, "valuations"))
    return [{"valuations": rows}, {"findings": _rows_of(tables, "findings")}]


def _revalued(market: Market, tables: _Tables, like: Market) -> _Tables:
    """The same positions under the same models, after the scenarios of another market."""
    book = ValuedBook(market, _rows_of(tables, "valuations"))
    everything = np.ones(len(market.names), bool)
    reach, shocked, doubts = replace(reach_of(book), curves=everything), market, []
    for scenario in like.scenarios:
        plan = Planner(shocked, market.names, reach).plan(scenario)
        shocked = shocked.shocked(plan.shock)
        doubts += [
            Finding("info", "scenario_proxy", scenario.name, f"The shock runs, but {each}.")
            for each in plan.doubts
        ]
    parts = [
        valuation_rows(shocked, part.product, part.value(shocked)[0]).as_tables("price", part.model)
        for part in book.parts
    ]
    parts.append(Results(findings=doubts).as_tables("analyse"))
    rows = mark_primary(_rows_of(parts, "valuations"))
    return [{"valuations": rows}, {"findings": _rows_of([*parts, *tables], "findings")}]
