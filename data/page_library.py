"""The workspace's one copy of plotly.js, which the pages of all its versions load."""

import importlib.util
import shutil
from functools import cache
from importlib import metadata
from pathlib import Path

from .damage import check_file
from .workspace import Workspace, file_hash, replacing


def place_library(workspace: Workspace) -> dict[str, str]:
    """Copy plotly.js and its licence where they are missing or damaged, and give their hashes.

    The script comes first. Each release has names of its own, so an upgrade changes no old page.
    """
    hashes = {}
    for name, source, digest in _installed():
        target = workspace.report_files / name
        if check_file(target, digest).problem:
            with replacing(target) as draft:
                shutil.copyfile(source, draft)
        hashes[target.relative_to(workspace.root).as_posix()] = digest
    return hashes


@cache
def _installed() -> list[tuple[str, Path, str]]:
    """The name in a workspace, the path and the hash of each file of the plotly package."""
    package, release = importlib.util.find_spec("plotly"), metadata.distribution("plotly")
    assert package is not None and package.origin is not None
    stem = f"plotly-{release.version}"
    files = {f"{stem}.min.js": Path(package.origin).with_name("package_data") / "plotly.min.js"}
    for line in (release.read_text("RECORD") or "").splitlines():
        if ".dist-info/licenses/LICENSE" in line:
            files[f"{stem}.LICENSE.txt"] = Path(str(release.locate_file(line.partition(",")[0])))
    return [(name, path, file_hash(path)) for name, path in files.items()]
