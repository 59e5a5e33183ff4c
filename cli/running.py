"""`ingest`, `run`, `backfill` and `serve`: the commands that start flows."""

import importlib
import sys
from argparse import Namespace
from collections.abc import Collection, Iterator
from contextlib import contextmanager, nullcontext, suppress
from datetime import date

from ..data.catalog import open_catalog
from ..data.damage import require_sound_lake
from ..data.deliveries import ingest_inbox
from ..data.errors import HazardlineError
from ..data.lake import Lake
from ..data.lake_state import is_up_to_date
from ..data.settings.toml_file import load_settings
from ..data.workspace import Workspace
from ..expectations.checkpoints import Checkpoints
from ..expectations.context import warm_up
from ..flows.prefect_setup import prefect_server
from ..flows.progress import report, unwatched
from .progress_bars import showing_progress
from .summary import backfill_summary, ingest_summary, run_summary
from .terminal import printable, say


def ingest(options: Namespace) -> int:
    """Exit 1 while a file in the inbox stands refused. With nothing new, Prefect is not started."""
    workspace = Workspace.open(options.workspace or ".")
    settings = load_settings(workspace.settings_file)
    if is_up_to_date(Lake.load(workspace), settings):
        ingested = ingest_inbox(workspace, settings, Checkpoints(workspace.validations))
    else:
        with on_prefect(workspace):
            from ..flows.daily import ingest as ingest_flow

            ingested = ingest_flow(workspace.root)
    say(*ingest_summary(ingested))
    for refusal in ingested.refusals:
        print(printable(refusal), file=sys.stderr)
    return 1 if ingested.refusals else 0


def run(options: Namespace) -> int:
    """A partial run is a published one, and exits 0."""
    run_day(
        Workspace.open(options.workspace or "."), options.date, options.model, quiet=options.quiet
    )
    return 0


def run_day(
    workspace: Workspace,
    as_of: date | None,
    models: list[str] | None,
    first: date | None = None,
    quiet: bool = False,
) -> None:
    """Prefect is not even started if the day's newest version would only be repeated.

    The day `first` is published before it, under the default models, to compare it with.
    """
    from ..calibration.registry import choose_models
    from ..data.run_date import default_date
    from ..tasks.identity import fingerprint, identical_version

    settings, lake = load_settings(workspace.settings_file), Lake.load(workspace)
    chosen = choose_models(models or settings.run.models)
    require_sound_lake(lake)
    if is_up_to_date(lake, settings) and not any(workspace.flow_signs.glob("flow-*")):
        day = as_of or default_date(lake, settings)
        identity = fingerprint(lake, day, settings, chosen)
        if version := identical_version(lake, day, identity):
            open_catalog(workspace).close()
            return say(*run_summary(version, is_new=False))
    with on_prefect(workspace, quiet):
        from ..flows.daily import daily

        if first:
            report(f"Publishing {first}, the day before")
            with unwatched():
                daily(workspace.root, first, ["default"])
        outcome = daily(workspace.root, as_of, models)
    return say(*run_summary(outcome.version, outcome.is_new))


def backfill(options: Namespace) -> int:
    """Exit 1 if a date failed. The others are published all the same."""
    from ..calibration.registry import choose_models

    workspace = Workspace.open(options.workspace or ".")
    if options.start > options.end:
        raise HazardlineError(f"--from {options.start} is after --to {options.end}.")
    choose_models(options.model or load_settings(workspace.settings_file).run.models)
    with on_prefect(workspace):
        from ..flows.backfill import DatesFailed
        from ..flows.backfill import backfill as backfill_flow

        try:
            done = backfill_flow(workspace.root, options.start, options.end, options.model)
        except DatesFailed as error:
            done, failure = error.outcome, error
    say(*backfill_summary(done.new, done.unchanged, len(done.failed)))
    if done.failed:
        raise failure
    return 0


def serve(options: Namespace) -> int:
    """Until Ctrl-C or SIGTERM."""
    from ..flows.deployments import serve as serve_deployments

    workspace = Workspace.open(options.workspace or ".")
    settings = load_settings(workspace.settings_file)
    if (options.port or 0) > 65535:
        raise HazardlineError("--port must be at most 65535.")
    given = {name: value for name in ("host", "port") if (value := getattr(options, name))}
    schedule = settings.schedule.model_copy(update=given)
    settings = settings.model_copy(update={"schedule": schedule})
    daily, backfill = (f"hazardline-{flow}/{schedule.prefix}" for flow in ("daily", "backfill"))
    watching = "when files land in the inbox" if schedule.watch_inbox else "only when started"

    def announce(origin: str | None, api: str, paused: Collection[str]) -> None:
        does = {
            "scheduled": f'runs on "{schedule.cron}", {schedule.timezone}',
            "new-files": f"runs {watching}",
            "ad-hoc": "takes a date and models",
            "range": "takes a start, an end and models",
            "catch-up": "makes up missed days" + ", now" * ("scheduled" not in paused),
        }
        rows = [
            (
                f"{backfill if name in ('range', 'catch-up') else daily}{name}",
                "is paused in Prefect, and does not start by itself" if name in paused else what,
            )
            for name, what in does.items()
        ]
        say(
            f"Serving {workspace.root} at {api.removesuffix('/api')}",
            *(f"  {name:<{len(backfill) + 10}}{what}" for name, what in rows),
            *([f"The pages are at {origin}/reports/"] if origin else []),
            f"Start one with: PREFECT_API_URL={api} \\",
            f"  prefect deployment run {daily}ad-hoc -p date=YYYY-MM-DD",
            "Ctrl-C stops it.",
        )

    print("Starting Prefect", file=sys.stderr, flush=True)
    with suppress(KeyboardInterrupt):
        serve_deployments(workspace, settings, announce)
    return 0


@contextmanager
def on_prefect(workspace: Workspace, quiet: bool = False) -> Iterator[None]:
    """A server for the flows that are called inside, and their progress on stderr."""

    def load_libraries() -> None:
        importlib.import_module("..flows.daily", __package__)
        warm_up()

    with nullcontext() if quiet else showing_progress():
        report("Starting Prefect")
        with prefect_server(workspace, load_libraries):
            yield
