"""The few lines that end an ingest, a run or a backfill."""

import re
import textwrap
from collections import defaultdict

from ..data.deliveries import Ingested
from ..data.findings import count
from ..data.versions import Version

_AMOUNTS = (
    ("Total", "total", ""),
    ("P&L", "pnl", "+"),
    ("CS01", "cs01", "+"),
    ("1-day VaR", "value_at_risk", ""),
)
_MOST_BREACHES = 5


def ingest_summary(ingested: Ingested) -> list[str]:
    """One line for each file that was read."""
    lines = []
    for delivery in ingested.deliveries:
        parts = [f"{count(part.rows, 'row')} of {part.table}" for part in delivery.parts]
        parts += [f"{delivery.set_aside:,} set aside"] if delivery.set_aside else []
        outcome = "refused" if delivery.refusal and not parts else ", ".join(parts) or "ignored"
        lines.append(f"{delivery.file}: {outcome}")
    lines += [finding.message for finding in ingested.findings if finding.severity != "error"]
    lines += [
        f"{file} has left the inbox, but its rows still count. To end that: hazardline withdraw"
        for file in ingested.left
    ]
    lines.append(f"{count(len(ingested.deliveries), 'file')} read, {ingested.unchanged} unchanged.")
    if any(delivery.findings for delivery in ingested.deliveries):
        lines.append('What was set aside or inferred: hazardline sql "FROM ingest_findings"')
    return lines


def run_summary(version: Version, is_new: bool) -> list[str]:
    """What ran, what was left out, what the book is worth, and where to look."""
    summary = version.manifest["summary"]
    lines = [
        f"Published {version.as_of} as {version.run_id} ({summary['status']})."
        if is_new
        else f"Inputs, settings and code are unchanged, so {version.run_id} stands."
    ]
    fitted = [
        f"{name} {tally['fitted']:,}"
        + (f" ({tally['failed']:,} failed)" if tally["failed"] else "")
        for name, tally in summary["models"].items()
    ]
    lines += _wrapped("Fitted", ", ".join(fitted) or "discount curves only")
    if is_new and summary["reused"]:
        every = len(summary["reused"]) == len(summary["models"])
        which = "every calibration" if every else ", ".join(summary["reused"])
        lines += _wrapped("Reused", f"{which}: the inputs are unchanged")
    reasons = defaultdict(list)
    for name, reason in summary["left_out"].items():
        reasons[reason].append(name)
    for reason, names in reasons.items():
        lines += _wrapped("Left out", f"{', '.join(names)}: {reason}")
    if summary["valued"] or summary["not_priced"]:
        totals = "".join(f", {currency} {pv:,.0f}" for currency, pv in summary["pv"].items())
        missing = f"; {summary['not_priced']:,} not priced and in no total"
        valued = f"{count(summary['valued'], 'position')} valued{totals}"
        if proxied := summary.get("on_proxies"):
            valued += f"; {proxied:,} on proxy curves"
        lines.append(f"  Book       {valued}{missing if summary['not_priced'] else ''}")
    for label, key, sign in _AMOUNTS:
        if amounts := summary.get(key):
            each = [f"{currency} {amount:{sign},.0f}" for currency, amount in amounts.items()]
            missing = ", ".join(summary.get("var_misses", ())) * (key == "value_at_risk")
            lines += _wrapped(
                label, ", ".join(each) + f"; lacks a history of {missing}" * bool(missing)
            )
    if limits := summary.get("limits"):
        breaches, unchecked = summary["breaches"], summary["limits_not_checked"]
        tally = f"{len(breaches):,} of {limits:,} breached"
        lines.append(f"  Limits     {tally}{f'; {unchecked:,} not checked' * bool(unchecked)}")
        lines += [f"    {each}" for each in breaches[:_MOST_BREACHES]]
    if defaults := summary.get("defaults"):
        lines += _wrapped("Defaults", ", ".join(defaults))
    found = summary["findings"]
    tallies = (count(found["error"], "error"), count(found["warning"], "warning"))
    lines.append(f"  Findings   {', '.join(tallies)}, {count(found['info'], 'note')}")
    shown = summary.get("first_findings", summary["first_errors"])
    lines += [f"    {each}" for each in dict.fromkeys([*shown, *summary["first_errors"][:1]])]
    return [*lines, f"  Report     {version.report}"]


def backfill_summary(new: list[Version], unchanged: list[Version], failed: int) -> list[str]:
    """How many dates met each end, and the last one's pages."""
    partial = sum(version.manifest["summary"]["status"] == "partial" for version in new)
    lines = [
        f"Published {count(len(new), 'date')}{f' ({partial:,} partial)' * bool(partial)}; "
        f"{len(unchanged):,} unchanged; {failed:,} failed."
    ]
    if done := sorted([*new, *unchanged], key=lambda version: version.as_of):
        lines.append(f"  Dates      {done[0].as_of} to {done[-1].as_of}, those with credit quotes")
        lines.append(f"  Report     {done[-1].report}")
    return lines


def _wrapped(label: str, text: str) -> list[str]:
    """A name stays on one line with its count."""
    tied = re.sub(r"(?<![,:]) (?=[-+\d(]|failed)", "\0", text)
    lines = textwrap.wrap(tied, 100, initial_indent=f"  {label:<11}", subsequent_indent=" " * 13)
    return [line.replace("\0", " ") for line in lines]
