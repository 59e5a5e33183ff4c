"""Write the reports and the manifest, and publish the version."""

import shutil
from datetime import UTC, datetime
from typing import Any

import pandas as pd

from ..data.page_library import place_library
from ..data.settings import OPERATIONAL
from ..data.versions import (
    TABLES,
    Version,
    file_hashes,
    publish_folder,
    versions,
    withdrawn_versions,
)
from ..data.workspace import write_record
from ..reports.home import write_home
from ..reports.pages import write_reports
from ..reports.published import Published
from .draft import Draft
from .identity import code_version, library_versions
from .output_checks import write_output


def publish(draft: Draft, summary: dict[str, Any]) -> tuple[Version, dict[str, str]]:
    """The new version, and a Markdown summary of each of its pages."""
    workspace = draft.lake.workspace
    before = [*draft.earlier, *versions(workspace, draft.as_of)]
    manifest = _provenance(draft)
    run = Published(draft.output, draft.run_id, draft.snapshot, summary, before, manifest)
    shutil.copytree(draft.snapshot.folder, draft.output / "inputs", dirs_exist_ok=True)
    pages = write_reports(run)
    finished_at = datetime.now(UTC).isoformat(timespec="microseconds")
    record = {
        "status": summary["status"],
        "started_at": pd.Timestamp(draft.started_at).tz_localize(None),
        "finished_at": pd.Timestamp(finished_at).tz_localize(None),
        "code_version": code_version(),
        "models": ",".join(summary["models"]),
    }
    write_output(draft, "runs", pd.DataFrame([record]))
    tables = sorted(path.name for path in draft.output.glob("*.parquet"))
    (draft.output / TABLES).write_text("\n".join(tables), "utf-8")
    manifest |= {"finished_at": finished_at, "files": file_hashes(draft.output), "summary": summary}
    write_record(draft.output / "manifest.json", manifest, indent=1)
    version = publish_folder(workspace, draft.output, draft.as_of, draft.run_id)
    write_home(workspace)
    return version, pages


def _provenance(draft: Draft) -> dict[str, Any]:
    """The entries of the manifest that say what the version is made from."""
    workspace = draft.lake.workspace
    withdrawn = [
        {"file": each.file, "sha256": each.sha256, "at": each.withdrawn_at}
        for each in draft.lake.deliveries
        if each.withdrawn_at
    ]
    return {
        "run_id": draft.run_id,
        "as_of": str(draft.as_of),
        "started_at": draft.started_at,
        "fingerprint": draft.fingerprint,
        "code_version": code_version(),
        "libraries": library_versions(),
        "models": list(draft.models),
        "seed": draft.settings.run.seed,
        "settings": draft.settings.model_dump(mode="json", exclude=OPERATIONAL),
        "inputs": [
            {
                "file": delivery.file,
                "sha256": delivery.sha256,
                "reading": delivery.reading,
                "arrival": delivery.arrival,
                "parts": {p.path: p.replaced_dates for p in delivery.parts if p.live},
                "findings": delivery.findings,
            }
            for delivery in draft.lake.seen_by(draft.as_of)
        ],
        "withdrawn": [*withdrawn, *({"run_id": each} for each in withdrawn_versions(workspace))],
        "earlier": [version.run_id for version in draft.earlier],
        "page_library": place_library(workspace),
    }
