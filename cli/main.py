"""The `hazardline` command. Each command imports what it needs only when it is called."""

import argparse
import importlib
import io
import os
import signal
import sys
from collections.abc import Sequence
from datetime import date
from pathlib import Path

from .. import __version__
from ..data.errors import HazardlineError
from ..data.inputs import INPUTS


def main(arguments: Sequence[str] | None = None) -> int:
    """0 means done, 1 a failed run or refused input, and 2 wrong usage."""
    parser = _parser()
    options = parser.parse_args(arguments)
    if options.command is None:
        parser.print_help(sys.stderr)
        return 2
    module, function = options.handler.split(":")
    if isinstance(sys.stdout, io.TextIOWrapper):
        # What is piped on is UTF-8 in any locale.
        encoding = sys.stdout.encoding if sys.stdout.isatty() else "utf-8"
        sys.stdout.reconfigure(encoding=encoding, errors="backslashreplace")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        status: int = getattr(importlib.import_module(f".{module}", __package__), function)(options)
        sys.stdout.flush()
        return status
    except HazardlineError as error:
        _complain(str(error))
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except OSError as error:
        _complain(f"{error.filename or 'A file'}: {error.strerror or error}.")
    except KeyboardInterrupt:
        _complain("Stopped. Published versions are untouched.")
        return 130
    return 1


def _complain(message: str) -> None:
    from .terminal import printable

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

    command("ingest", "running:ingest", "Read the inbox into the lake")
    run = command("run", "running:run", "Ingest, validate, calibrate, price and publish one day")
    run.add_argument("--date", type=_day, help="default: the latest with credit quotes")
    run.add_argument(
        "--model",
        action="append",
        metavar="M",
        help="run this model and those it builds on; may be repeated; or `all`, or `default`",
    )
    serve = command("serve", "running:serve", "Serve scheduled and ad-hoc runs through Prefect")
    serve.add_argument("--port", type=_count, help="default: schedule.port of the settings")

    sql = command("sql", "query:sql", "Query the catalog, read-only")
    sql.add_argument("query", metavar="QUERY")
    formats(sql)
    sql.add_argument("--output", type=Path, metavar="FILE", help="a .csv, .parquet or .xlsx file")
    formats(command("runs", "query:runs", "List the published versions and the failed runs"))
    report = command("report", "query:report", "Open the reports, and print their path")
    report.add_argument("--date", type=_day, help="default: the latest published")
    report.add_argument("--run-id", metavar="ID", help="a version from `hazardline runs`")
    report.add_argument("--no-open", action="store_true", help="only print the path")
    formats(command("models", "catalogue:models", "List the models and their inputs"))
    formats(command("reproduce", "catalogue:reproduce", "Recompute the papers' numbers"))
    return parser
