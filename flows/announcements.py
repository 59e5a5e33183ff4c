"""What Prefect is told of a desk's data: its assets, and a version's artifacts, event and log."""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd
from prefect import get_run_logger
from prefect.artifacts import create_link_artifact, create_markdown_artifact, create_table_artifact
from prefect.assets import Asset, AssetProperties, materialize
from prefect.events import emit_event

from ..data.deliveries import Ingested
from ..data.findings import count, most_pressing
from ..data.inputs import INPUTS
from ..data.outputs import OUTPUTS
from ..data.parquet import read_frame, row_count
from ..data.settings import Settings
from ..data.versions import Version
from ..reports.markdown import escaped
from ..tasks.steps import named
from .graph import then

DAY_PUBLISHED = "hazardline.day.published"
_MOST_ROWS = 500
_MOST_FINDINGS = 50
_LEVELS = {"error": 40, "warning": 30}


def desk_name(settings: Settings) -> str:
    """Tells this workspace's artifacts, assets and events from others' on the same server."""
    return f"{settings.schedule.prefix}hazardline"


def table_assets(settings: Settings, names: Iterable[str]) -> list[Asset]:
    """Input and output tables, under the names of their views."""
    tables = INPUTS | OUTPUTS
    return [
        _asset(settings, "inputs" if name in INPUTS else "outputs", name, tables[name].doc)
        for name in names
    ]


def _asset(settings: Settings, kind: str, name: str, doc: str, url: str | None = None) -> Asset:
    properties = AssetProperties(name=name, description=doc, url=url)
    return Asset(key=f"hazardline://{desk_name(settings)}/{kind}/{name}", properties=properties)


def announce_deliveries(settings: Settings, ingested: Ingested) -> None:
    """Log what each new file gave, and record the tables that changed."""
    log, rows = get_run_logger(), dict[str, int]()
    for delivery in ingested.deliveries:
        for part in delivery.parts:
            rows[part.table] = rows.get(part.table, 0) + part.rows
        gave = ", ".join(f"{count(part.rows, 'row')} of {part.table}" for part in delivery.parts)
        log.info(f"{delivery.file}: {gave or 'no rows'}, and {delivery.set_aside:,} set aside.")
    for refusal in ingested.refusals:
        log.error(refusal)
    assets = table_assets(settings, rows)

    def record() -> None:
        for asset, added in zip(assets, rows.values(), strict=True):
            asset.add_metadata({"rows_added": added})

    if assets:
        then(materialize(*assets, **named("Record the new rows"))(record))


def announce_version(
    settings: Settings, version: Version, pages: Mapping[str, str], with_artifacts: bool = True
) -> None:
    """The version stands whether or not Prefect takes all this."""
    home = version.report
    assets = [
        _asset(settings, "reports", page, f"The page {page}", home.with_stem(page).as_uri())
        for page in pages
    ]

    def announce() -> None:
        for asset in assets:
            asset.add_metadata({"run_id": version.run_id})
        try:
            _emit_event(settings, version)
            _log_findings(version)
            if with_artifacts:
                _post_artifacts(desk_name(settings), version, pages)
        except Exception as error:
            message = f"{version.run_id} is published, but its artifacts are not: {error!r}"
            get_run_logger().warning(message)

    then(materialize(*assets, **named("Announce the reports"))(announce))


def _rows(version: Version, table: str) -> pd.DataFrame:
    return read_frame(version.paths_of(table), OUTPUTS[table].columns)


def _log_findings(version: Version) -> None:
    log, summary = get_run_logger(), version.manifest["summary"]
    pressing = most_pressing(_rows(version, "findings"))
    for severity, message in pressing[["severity", "message"]].head(_MOST_FINDINGS).to_numpy():
        log.log(_LEVELS[severity], message)
    if len(pressing) > _MOST_FINDINGS:
        log.warning(f"{len(pressing) - _MOST_FINDINGS:,} more are in the table findings.")
    valued = count(summary["valued"], "position")
    log.info(f"{version.run_id} is published, {summary['status']}, with {valued} valued.")


def _emit_event(settings: Settings, version: Version) -> None:
    summary, desk = version.manifest["summary"], desk_name(settings)
    facts = {"as_of": str(version.as_of), "run_id": version.run_id, "status": summary["status"]}
    emit_event(
        DAY_PUBLISHED,
        {
            "prefect.resource.id": f"{desk}.day.{version.as_of}",
            "prefect.resource.name": version.run_id,
            "hazardline.desk": desk,
            **{f"hazardline.{name}": value for name, value in facts.items()},
        },
        payload=facts
        | {
            "workspace": str(version.folder.parents[2]),
            "findings": summary["findings"],
            "rows": {path.stem: row_count(path) for path in version.folder.glob("*.parquet")},
        },
    )


def _post_artifacts(desk: str, version: Version, pages: Mapping[str, str]) -> None:
    about = f"Version {version.run_id}"
    for page, markdown in pages.items():
        create_markdown_artifact(markdown, f"{desk}-{page}", about)
    for name, (which, rows) in _artifact_tables(version).items():
        shown = rows.head(_MOST_ROWS)
        cells = [{str(k): _cell(v) for k, v in row.items()} for row in shown.to_dict("records")]
        if cells:
            description = f"{about}: {which}. {len(cells):,} of {len(rows):,} rows."
            create_table_artifact(cells, f"{desk}-{name}-table", description)
    create_link_artifact(version.report.as_uri(), "The reports", f"{desk}-pages", about)


def _cell(value: Any) -> object:
    if isinstance(value, pd.Timestamp):
        return str(value.date())
    if pd.isna(value):
        return None
    return escaped(value) if isinstance(value, str) else round(value, 6)


def _artifact_tables(version: Version) -> dict[str, tuple[str, Any]]:
    spreads = _rows(version, "spreads").query("tenor == '5Y'")
    first_model = spreads["model"] == (
        "isda" if "isda" in set(spreads["model"]) else spreads["model"]
    )
    spreads = spreads[first_model].sort_values("spread_bp", ascending=False)
    pairs = _rows(version, "default_correlations").sort_values("correlation", ascending=False)
    tranches = _rows(version, "tranches").sort_values(
        "market_upfront_pct", key=pd.isna, kind="stable"
    )
    return {
        "spreads": (
            "five-year spreads, the widest first",
            spreads[["entity", "currency", "seniority", "model", "spread_bp", "survival"]],
        ),
        "default-correlations": (
            "default correlations, the highest first",
            pairs[["entity_a", "entity_b", "model", "horizon_years", "correlation"]],
        ),
        "tranches": (
            "tranches, the quoted ones first",
            tranches[
                [
                    *("pool", "model", "maturity", "attach_pct", "detach_pct"),
                    *("upfront_pct", "running_bp", "fair_spread_bp", "base_correlation_pct"),
                ]
            ],
        ),
    }
