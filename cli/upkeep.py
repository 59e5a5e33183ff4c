"""`verify`, `repair`, `withdraw` and `prune`: look after what a workspace stores."""

from argparse import Namespace
from contextlib import suppress
from pathlib import Path

from ..data.catalog import open_catalog
from ..data.damage import check_hashes
from ..data.errors import HazardlineError
from ..data.findings import count
from ..data.lake import Lake
from ..data.upkeep import remove, size_of, superseded
from ..data.versions import find_version, names_a_version
from ..data.withdrawal import find_deliveries, withdraw_deliveries, withdraw_version
from ..data.workspace import Workspace
from .terminal import say


def verify(options: Namespace) -> int:
    """Exit 1 if a file is missing or has changed."""
    advice = "`hazardline repair` mends the lake. Restore a version from a backup, or withdraw it."
    return _verified(Workspace.open(options.workspace or "."), advice)


def repair(options: Namespace) -> int:
    """Exit 1 if damage is left."""
    from ..data.repair import repair_lake
    from ..data.rules import failing_rows
    from ..data.settings.toml_file import load_settings

    workspace = Workspace.open(options.workspace or ".")
    lines = repair_lake(workspace, load_settings(workspace.settings_file), failing_rows)
    say(*lines or ["The lake needs no repair."])
    workspace.catalog.unlink(missing_ok=True)
    (workspace.report_files / "versions.js").unlink(missing_ok=True)
    _renew_home(workspace)
    return _verified(workspace, "Restore these from a backup, or withdraw them.")


def _verified(workspace: Workspace, advice: str) -> int:
    checked = list(check_hashes(workspace))
    faults = [f"{c.path.relative_to(workspace.root)} {c.problem}" for c in checked if c.problem]
    if faults:
        say(*faults, f"{count(len(faults), 'fault')}. {advice}")
        return 1
    open_catalog(workspace).close()
    say(f"All is as recorded: {count(len(checked), 'file')}.")
    return 0


def withdraw(options: Namespace) -> int:
    """A file may be named as it lies in the inbox, or by any path that leads to it."""
    workspace, name = Workspace.open(options.workspace or "."), options.name
    with suppress(ValueError):
        name = f"inbox/{Path(name).absolute().relative_to(workspace.inbox).as_posix()}"
    if names_a_version(options.name) and not find_deliveries(Lake.load(workspace), name):
        lines = withdraw_version(workspace, find_version(workspace, options.name), options.dry_run)
    else:
        lines = withdraw_deliveries(workspace, name, options.all, options.dry_run)
    say(f"{'Would withdraw' if options.dry_run else 'Withdrew'} {lines[0]}", *lines[1:])
    if not options.dry_run:
        _renew_home(workspace)
        with suppress(HazardlineError):
            open_catalog(workspace).close()
    return 0


def prune(options: Namespace) -> int:
    """A date's newest version is never removed."""
    workspace = Workspace.open(options.workspace or ".")
    spare, built_on = superseded(workspace, options.keep, options.before)
    megabytes = sum(map(size_of, spare)) / 1e6
    for version in spare:
        if not options.dry_run:
            remove(workspace, version)
        say(version.run_id)
    verb = "Would remove" if options.dry_run else "Removed"
    say(f"{verb} {count(len(spare), 'version')}, {megabytes:,.1f} MB.")
    if built_on:
        say(
            f"Later dates build on {len(built_on):,} more, from {built_on[0].run_id} on. "
            "Those can go once the later dates are backfilled."
        )
    if not options.dry_run:
        _renew_home(workspace)
        open_catalog(workspace).close()
    return 0


def _renew_home(workspace: Workspace) -> None:
    from ..reports.home import write_home

    write_home(workspace)
