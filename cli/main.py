"""The `hazardline` command. Each command imports what it needs only when it is called."""

import argparse
import atexit
import gc
import importlib
import os
import shutil
import signal
import sys
import tempfile
from collections.abc import Sequence
from datetime import date
from pathlib import Path

from .. import __version__
from ..data.errors import HazardlineError, cause_of, is_damaged_file, is_machine_fault
from ..data.inputs import INPUTS
from .terminal import prepare_streams, printable


def main(arguments: Sequence[str] | None = None) -> int:
    """0 means done, 1 a failed run or refused input, and 2 wrong usage."""
    # Tasks already run side by side, and on matrices this small more threads only wait.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # The libraries make a million objects as they load, and each collection would walk them all.
    gc.set_threshold(100_000, 20, 20)
    atexit.register(gc.freeze)
    parser = _parser()
    options = parser.parse_args(arguments)
    if options.command is None:
        parser.print_help(sys.stderr)
        return 2
    module, function = options.handler.split(":")
    prepare_streams()
    _give_numba_a_cache()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        status: int = getattr(importlib.import_module(f".{module}", __package__), function)(options)
        sys.stdout.flush()
        return status
    except KeyboardInterrupt as error:
        _complain(cause_of(error))
        return 130
    except Exception as error:
        # DuckDB turns a Ctrl-C into an error of its own.
        if isinstance(error, RuntimeError) and str(error) == "Query interrupted":
            _complain(cause_of(KeyboardInterrupt()))
            return 130
        if not (
            isinstance(error, HazardlineError) or is_machine_fault(error) or is_damaged_file(error)
        ):
            raise
        _complain(cause_of(error))
        return 1


def _give_numba_a_cache() -> None:
    """Numba refuses to start if it can write neither beside the code nor in the user's home."""
    places = Path(__file__).parents[1], os.path.expanduser("~")  # noqa: PTH111
    if "NUMBA_CACHE_DIR" not in os.environ and not any(os.access(p, os.W_OK) for p in places):
        os.environ["NUMBA_CACHE_DIR"] = folder = tempfile.mkdtemp(prefix="hazardline-")
        atexit.register(shutil.rmtree, folder, ignore_errors=True)


def _complain(message: str) -> None:
    print(printable(message), file=sys.stderr)


def _day(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f'"{text}" is not a date such as 2024-12-13') from None


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f'"{text}" is not a whole number above 0')
    return int(text)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="hazardline",
        description="Market files in; calibrated credit models, values and reports out.",
    )
    folder = {"metavar": "DIR", "type": Path, "help": "the workspace (default: this folder)"}
    parser.add_argument("--version", action="version", version=f"hazardline {__version__}")
    parser.add_argument("--workspace", **folder)  # type: ignore[arg-type]
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")

    def command(name: str, handler: str, summary: str) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=summary, description=summary)
        sub.add_argument("--workspace", default=argparse.SUPPRESS, **folder)  # type: ignore[arg-type]
        sub.set_defaults(handler=handler)
        return sub

    def formats(sub: argparse.ArgumentParser) -> None:
        sub.add_argument("--format", choices=["table", "csv", "json"], default="table")

    demo = command("demo", "start:demo", "Make a synthetic workspace (default demo/) and run it")
    demo.add_argument("--names", type=_count, default=60, help="firms in the market (default: 60)")
    demo.add_argument("--positions", type=_count, help="CDS in the book (default: one a firm)")
    demo.add_argument("--seed", type=_count, default=1, help="picks the market (default: 1)")
    command("init", "start:init", "Make an empty workspace with settings and templates")

    check = command("check", "check:check", "Show how a file will be read")
    check.add_argument("file", type=Path, metavar="FILE")
    check.add_argument("--table", choices=list(INPUTS), metavar="T", help="read it as this table")
    check.add_argument(
        "--format", choices=["text", "csv"], default="text", help="csv prints the rows alone"
    )

    sources = command("sources", "sources:sources", "List the publishers whose files are known")
    sources.add_argument("name", nargs="?", metavar="NAME", help="print this profile's mappings")
    formats(sources)

    command("ingest", "running:ingest", "Read the inbox into the lake")
    run = command("run", "running:run", "Ingest, validate, calibrate, price and publish one day")
    run.add_argument("--date", type=_day, help="default: the latest that can be run")
    run.add_argument("--quiet", action="store_true", help="show no progress")
    backfill = command("backfill", "running:backfill", "Run a range of dates, or resume one")
    backfill.add_argument("--from", dest="start", type=_day, required=True, metavar="DATE")
    backfill.add_argument("--to", dest="end", type=_day, required=True, metavar="DATE")
    for sub in (run, backfill):
        sub.add_argument(
            "--model",
            action="append",
            metavar="M",
            help="run this model and those it builds on; may be repeated; or `all`, or `default`",
        )
    serve = command("serve", "running:serve", "Serve scheduled and ad-hoc runs through Prefect")
    serve.add_argument("--host", help="default: schedule.host of the settings, 127.0.0.1")
    serve.add_argument("--port", type=_count, help="default: schedule.port of the settings")

    sql = command("sql", "query:sql", "Query the catalog, read-only")
    given = sql.add_mutually_exclusive_group()
    given.add_argument(
        "query", nargs="?", metavar="QUERY", help="default: standard input, else list the views"
    )
    given.add_argument("--file", type=Path, metavar="FILE", help="read the query from this file")
    formats(sql)
    sql.add_argument("--output", type=Path, metavar="FILE", help="a .csv, .parquet or .xlsx file")
    formats(command("runs", "query:runs", "List the published versions and the failed runs"))
    report = command("report", "versions:report", "Open the reports, or write them to send")
    report.add_argument("--no-open", action="store_true", help="only print the path")
    report.add_argument("--format", choices=["html", "xlsx"], help="default: html")
    report.add_argument(
        "--output", type=Path, metavar="PATH", help="a new folder for the pages, or a .xlsx file"
    )

    price = command("price", "price:price", "Value trial positions against a published version")
    price.add_argument("file", type=Path, metavar="FILE", help="rows like those of positions")
    for sub in (report, price):
        sub.add_argument("--date", type=_day, help="default: the latest published")
        sub.add_argument("--run-id", metavar="ID", help="a version from `hazardline runs`")
    parts = ["positions", "sensitivities", "effect", "limits"]
    price.add_argument("--show", choices=parts, help="one part")
    formats(price)

    version = "a run_id or the start of one, or a date for its newest version"
    diff = command("diff", "versions:diff", "Say what differs between two versions")
    diff.add_argument("a", metavar="A", help=version)
    diff.add_argument("b", metavar="B", help="another")
    diff.add_argument("--top", type=_count, default=5, help="moves listed (default: 5)")
    formats(diff)
    rerun = command("rerun", "versions:rerun", "Work a version out again, and compare the numbers")
    rerun.add_argument("version", nargs="?", metavar="VERSION", help=f"{version} (default: latest)")
    command("verify", "upkeep:verify", "Check the workspace's files against their hashes")
    command("repair", "upkeep:repair", "Make the lake and the catalog again from the archive")
    withdraw = command("withdraw", "upkeep:withdraw", "Take a delivery or a version out of use")
    withdraw.add_argument(
        "name", metavar="NAME", help=f"a file or the start of its hash; or {version}"
    )
    withdraw.add_argument(
        "--all", action="store_true", help="each delivery of the file, not its last"
    )
    withdraw.add_argument("--dry-run", action="store_true", help="only say what it would do")
    prune = command("prune", "upkeep:prune", "Remove versions that newer ones have superseded")
    prune.add_argument("--keep", type=_count, default=1, metavar="N", help="of a date (default: 1)")
    prune.add_argument("--before", type=_day, metavar="DATE", help="only those of earlier dates")
    prune.add_argument("--dry-run", action="store_true", help="only list them")

    formats(command("models", "catalogue:models", "List the models and their inputs"))
    formats(command("reproduce", "catalogue:reproduce", "Recompute the papers' numbers"))
    return parser
