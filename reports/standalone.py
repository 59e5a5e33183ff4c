"""A version's pages as one folder that stands alone, to send to someone."""

import re
import shutil
import uuid
from pathlib import Path

from ..data.damage import check_file
from ..data.errors import HazardlineError
from ..data.versions import Version
from ..data.workspace import Workspace
from .pages import TO_WORKSPACE

_OF_THE_WORKSPACE = re.compile(r"<(\w+) data-workspace\b.*?</\1>")


def write_folder(workspace: Workspace, version: Version, target: Path) -> Path:
    """The folder appears whole or not at all. It gives the path of its first page."""
    if target.exists() and (not target.is_dir() or any(target.iterdir())):
        raise HazardlineError(f"{target} is there already. Name a new folder, or an empty one.")
    hashes = version.manifest["files"].items()
    pages = {n: digest for n, digest in hashes if re.match("reports/(?!tables/)", n)}
    library = version.page_library()
    for folder, files in ((version.folder, pages), (workspace.root, library)):
        for name, digest in files.items():
            if problem := check_file(folder / name, digest).problem:
                raise HazardlineError(f"{folder / name} {problem}. `hazardline verify` says more.")
    target = target.resolve()
    draft = target.with_name(f".{uuid.uuid4().hex}")
    try:
        shutil.copytree(version.report.parent, draft, ignore=shutil.ignore_patterns("tables"))
        for name in library:
            (draft / name).parent.mkdir(exist_ok=True)
            shutil.copyfile(workspace.root / name, draft / name)
        for page in draft.glob("*.html") if library else ():
            text = page.read_text("utf-8").replace(f'data-root="{TO_WORKSPACE}"', 'data-root=""', 1)
            page.unlink()
            page.write_text(_OF_THE_WORKSPACE.sub("", text), "utf-8")
        if target.exists():
            for path in list(draft.iterdir()):
                path.rename(target / path.name)
        else:
            draft.rename(target)
    finally:
        shutil.rmtree(draft, ignore_errors=True)
    return target / version.report.name
