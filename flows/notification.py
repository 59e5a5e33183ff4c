"""Tell the settings' webhook of a run that went wrong."""

import html
import time
from collections.abc import Sequence
from datetime import date
from typing import Any

import httpx

from ..data.findings import count
from ..data.settings import Settings
from ..data.versions import Version
from ..data.workspace import Workspace
from .progress import warn

_PAUSES = (1.0, 4.0)
"""Seconds before each further try, after no answer or a server's error."""


def notify_failure(
    workspace: Workspace, settings: Settings, as_of: date | str | None, message: str
) -> None:
    """A run that published nothing."""
    text = f"the run for {as_of or 'the latest date'} failed. {message}"
    details = {"status": "failed", "as_of": as_of and str(as_of), "messages": [message]}
    _post(workspace, settings, text, details)


def is_serious(version: Version, settings: Settings) -> bool:
    """Whether its findings reach `notify.on`."""
    found = version.manifest["summary"]["findings"]
    watched = {"failure": (), "error": ("error",), "warning": ("error", "warning")}
    return any(found[severity] for severity in watched[settings.notify.on])


def notify_findings(workspace: Workspace, settings: Settings, version: Version) -> None:
    """A new version, if its findings are serious."""
    if is_serious(version, settings):
        summary = version.manifest["summary"]
        found, first = summary["findings"], summary["first_errors"]
        tally = f"{count(found['error'], 'error')} and {count(found['warning'], 'warning')}"
        details = {
            "status": summary["status"],
            "as_of": str(version.as_of),
            "run_id": version.run_id,
            "findings": found,
            "messages": first,
        }
        text = " ".join([f"{version.run_id} is published with {tally}.", *first[:1]])
        _post(workspace, settings, text, details)


def notify_range(
    workspace: Workspace, settings: Settings, new: Sequence[Version], failed: dict[date, str]
) -> None:
    """One message for a whole backfill."""
    serious = [version.run_id for version in new if is_serious(version, settings)]
    if serious or failed:
        text = (
            f"a backfill published {count(len(new), 'date')}, {len(serious):,} with serious "
            f"findings, and {len(failed):,} failed."
        )
        messages = [f"{day}: {cause}" for day, cause in failed.items()][:5]
        details = {"status": "failed" if failed else "partial", "messages": messages}
        _post(workspace, settings, text, {**details, "run_ids": serious})


def _post(workspace: Workspace, settings: Settings, text: str, details: dict[str, Any]) -> None:
    """A webhook that is down must not fail the run. Its address may be a secret: never show it."""
    if not settings.notify.webhook:
        return
    desk = settings.run.label or workspace.root.name
    # Chat services read <...> in `text` as links and mentions.
    body = {
        "text": html.escape(f"Hazardline, {desk}: {text}", quote=False),
        "desk": desk,
        **details,
    }
    problem = ""
    for pause in (0, *_PAUSES):
        time.sleep(pause)
        try:
            answer = httpx.post(settings.notify.webhook, json=body, timeout=10)
        except (httpx.HTTPError, httpx.InvalidURL) as error:
            problem = type(error).__name__
            continue
        if answer.is_success:
            return
        problem = f"HTTP {answer.status_code}"
        if not answer.is_server_error and answer.status_code != httpx.codes.TOO_MANY_REQUESTS:
            break
    warn(f"notify.webhook did not take the message ({problem}).")
