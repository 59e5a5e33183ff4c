"""The lines of docs/papers.md, and a record of which files of models/ some work runs."""

import re
import sys
from contextlib import contextmanager

from tests.desk import ROOT


def lines():
    """Each line's section, its files, and the models, products and analyses that run them."""
    table = (ROOT / "docs" / "papers.md").read_text("utf-8").partition("| Run by |\n")[2]
    for line in table.partition("\n\n")[0].splitlines()[1:]:
        section, _, code, run_by = line.strip("| ").split(" | ")
        yield section, set(re.findall("`(.*?)`", code)), re.findall("`(.*?)`", run_by)


@contextmanager
def recording(files):
    """Add to `files` each one under models/ in which a function is called."""
    called, before = set(), sys.gettrace()
    sys.settrace(lambda frame, *_: called.add(frame.f_code.co_filename))
    try:
        yield
    finally:
        sys.settrace(before)
    paths = (path.replace("\\", "/").rpartition("/models/") for path in called)
    files.update(name for _, found, name in paths if found)
