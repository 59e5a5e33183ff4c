"""Tell the settings' webhook of a run that went wrong."""

import html
import json
import time
import tomllib
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from email.utils import parsedate_to_datetime
from typing import Any

import httpx

from ..data.findings import count, some
from ..data.settings import Settings
from ..data.settings.operations import is_web_address
from ..data.versions import Version
from ..data.workspace import Workspace, replacing
from .progress import warn

_PAUSES = (1.0, 4.0)
"""Seconds before each further try, after no answer or a server's error."""
_LONGEST_PAUSE, _MOST_REDIRECTS = 120.0, 3
_LAST_ADDRESSES = "notify.json"


def notify_failure(
    workspace: Workspace, settings: Settings, as_of: date | str | None, message: str
) -> None:
    """A run that published nothing."""
    text = f"the run for {as_of or 'the latest date'} failed. {message}"
    details = {"status": "failed", "as_of": as_of and str(as_of), "messages": [message]}
    _post(workspace, settings, text, details)


def is_serious(version: Version, settings: Settings) -> bool:
    """Whether its findings, or a breach of a limit, reach `notify.on`."""
    summary = version.manifest["summary"]
    found = {"breach": len(summary.get("breaches", ())), **summary["findings"]}
    levels = ("failure", "breach", "error", "warning")
    return any(found[level] for level in levels[1 : levels.index(settings.notify.on) + 1])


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
            "breaches": (breaches := summary.get("breaches", [])),
        }
        breached = [f"{count(len(breaches), 'limit')} breached: {some(breaches, 3)}."]
        sentences = [f"{version.run_id} is published with {tally}.", *breached[: len(breaches)]]
        text = " ".join([*sentences, *first[:1]])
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


def remember_whom_to_tell(workspace: Workspace, settings: Settings) -> None:
    """Keep the addresses, for this user alone, against the day that the settings cannot be read."""
    kept = {"notify": settings.notify.model_dump(), "run": {"label": settings.run.label}}
    with suppress(OSError), replacing(workspace.state / _LAST_ADDRESSES) as draft:
        draft.touch(0o600)
        draft.write_text(json.dumps(kept), "utf-8")


def whom_to_tell(workspace: Workspace) -> Settings:
    """The `[notify]` of settings that have a fault elsewhere, or else the last sound one."""
    with suppress(OSError, ValueError, KeyError):
        notify = tomllib.loads(workspace.settings_file.read_text("utf-8-sig")).get("notify", {})
        return Settings.model_validate({"notify": notify})
    with suppress(OSError, ValueError):
        return Settings.model_validate_json((workspace.state / _LAST_ADDRESSES).read_bytes())
    return Settings()


def _post(workspace: Workspace, settings: Settings, text: str, details: dict[str, Any]) -> None:
    """A service that is down must not fail the run. Its address may be a secret: never show it."""
    desk = settings.run.label or workspace.root.name
    # Chat services read <...> in `text` as links and mentions.
    body = {
        "text": html.escape(f"Hazardline, {desk}: {text}", quote=False),
        "desk": desk,
        **details,
    }
    for url in settings.notify.addresses:
        if is_web_address(url):
            problem = _post_json(url, body)
        else:
            problem = _post_by_apprise(url, f"Hazardline, {desk}", text, details["status"])
        if problem:
            warn(f"notify.webhook did not take the message ({problem}).")


def _post_by_apprise(url: str, title: str, text: str, status: str) -> str:
    import apprise

    service = apprise.Apprise(
        url, asset=apprise.AppriseAsset(app_id="Hazardline", image_url_mask="")
    )
    kind = apprise.NotifyType.FAILURE if status == "failed" else apprise.NotifyType.WARNING
    is_taken = service.notify(text, title, kind, body_format=apprise.NotifyFormat.TEXT)
    return "" if is_taken else f"{url.partition(':')[0]} refused it"


def _post_json(url: str, body: dict[str, Any]) -> str:
    """The last problem, or "". Only redirects that keep the method, and keep TLS, are followed."""
    problem, pauses, redirects = "", list(_PAUSES), 0
    while True:
        asked = 0.0
        try:
            answer = httpx.post(url, json=body, timeout=10)
        except (httpx.HTTPError, httpx.InvalidURL) as error:
            problem = type(error).__name__
        else:
            if answer.is_success:
                return ""
            problem, onward = f"HTTP {answer.status_code}", answer.next_request
            may_follow = answer.status_code in (307, 308) and redirects < _MOST_REDIRECTS
            if onward and may_follow and onward.url.scheme in ("https", answer.url.scheme):
                url, redirects = str(onward.url), redirects + 1
                continue
            if not answer.is_server_error and answer.status_code != httpx.codes.TOO_MANY_REQUESTS:
                return problem
            asked = _seconds_asked(answer.headers.get("Retry-After", ""))
        if not pauses:
            return problem
        time.sleep(min(max(pauses.pop(0), asked), _LONGEST_PAUSE))


def _seconds_asked(retry_after: str) -> float:
    """The header gives a number of seconds, or a time."""
    with suppress(ValueError):
        if retry_after.isdecimal():
            return float(retry_after)
        return parsedate_to_datetime(retry_after).timestamp() - time.time()
    return 0.0
