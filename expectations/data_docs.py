"""Data Docs: a page for each version's validation results, and one for each suite.

The library's own views load scripts from outside hosts, and write a table's values into the page
as markup. So its results are drawn here by a template of ours.
"""

import functools
import json
from contextlib import suppress
from pathlib import Path
from typing import Any

import jinja2

from ..data.versions import Version, versions
from ..data.workspace import Workspace

_STAGES = {
    "desk": "The desk's own rules",
    "inputs": "Delivered files",
    "snapshot": "The day's inputs",
    "outputs": "Results",
}
Json = dict[str, Any]


def update_data_docs(workspace: Workspace) -> list[Path]:
    """Write the pages of new versions and changed suites, drop those of versions that are gone,
    and give the files that were written."""
    site = _Site(workspace.data_docs)
    with workspace.lock("data-docs"):
        listed, index = site.listed(), {}
        for version in versions(workspace):
            if version.run_id in listed and site.page_of(version.run_id).exists():
                index[version.run_id] = listed[version.run_id]
            elif results := _results_of(version):
                index[version.run_id] = site.add(version, results)
        for run_id in listed.keys() - index.keys():
            site.page_of(run_id).unlink(missing_ok=True)
        suites = sorted(path.stem for path in site.folder.glob("expectations/*.json"))
        site.write("index.html", _render("index", versions=index, suites=_by_stage(suites)))
        site.write("index.json", json.dumps(index))
    return site.written


class _Site:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.written: list[Path] = []

    def listed(self) -> dict[str, Json]:
        with suppress(OSError, ValueError):
            return dict(json.loads((self.folder / "index.json").read_bytes()))
        return {}

    def page_of(self, run_id: str) -> Path:
        return self.folder / "validations" / f"{run_id}.html"

    def add(self, version: Version, results: list[Json]) -> Json:
        """Write the version's page, save its suites, and give its row of the index."""
        for result in {each["suite_name"]: each for each in results}.values():
            suite = _suite_of(result)
            if self.write(f"expectations/{suite['name']}.json", json.dumps(suite, indent=1)):
                self.write(f"expectations/{suite['name']}.html", _render("suite", suite=suite))
        verdicts = [verdict for result in results for verdict in result["results"]]
        failed = [each["expectation_config"] for each in verdicts if not each["success"]]
        row = {
            "as_of": str(version.as_of),
            "evaluated": len(verdicts),
            "critical": sum(each["severity"] == "critical" for each in failed),
            "lesser": sum(each["severity"] != "critical" for each in failed),
            "failed": list(dict.fromkeys(each["description"] for each in failed))[:3],
        }
        stages = {
            title: [each for each in results if each["suite_name"].startswith(f"{stage}.")]
            for stage, title in _STAGES.items()
        }
        page = _render("results", run_id=version.run_id, row=row, stages=stages, first=results[0])
        self.write(f"validations/{version.run_id}.html", page)
        return row

    def write(self, name: str, text: str) -> bool:
        """Whether the file had to change."""
        path, content = self.folder / name, text.encode()
        if path.exists() and path.read_bytes() == content:
            return False
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_name(f".{path.name}")
        draft.write_bytes(content)
        self.written.append(draft.replace(path))
        return True


def _results_of(version: Version) -> list[Json]:
    """A damaged result is left out here. `hazardline verify` reports it."""
    results = []
    for path in sorted(version.folder.glob("validations/*.json")):
        with suppress(OSError, ValueError):
            results.append(json.loads(path.read_bytes()))
    return results


def _suite_of(result: Json) -> Json:
    """The suite that gave a result, in the form that `ExpectationSuite` loads."""
    expectations = [
        config | {"kwargs": {k: v for k, v in config["kwargs"].items() if k != "batch_id"}}
        for config in (verdict["expectation_config"] for verdict in result["results"])
    ]
    return {"name": result["suite_name"], "expectations": expectations}


def _by_stage(suites: list[str]) -> dict[str, list[str]]:
    return {
        title: [name for name in suites if name.startswith(f"{stage}.")]
        for stage, title in _STAGES.items()
    }


def _render(page: str, **values: object) -> str:
    return _template().render(page=page, **values)


@functools.cache
def _template() -> jinja2.Template:
    loader = jinja2.FileSystemLoader(Path(__file__).with_name("assets"))
    environment = jinja2.Environment(
        loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    return environment.get_template("data_docs.html")
