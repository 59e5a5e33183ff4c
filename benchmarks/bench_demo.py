"""`hazardline demo`, newly installed from git, beside that of the first release."""

import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.bench_scale import timed
from benchmarks.timing import Result
from tests.desk import ROOT

FIRST_RELEASE = "53d80a5"


def demo_seconds(commit, folder):
    """Both use this environment's libraries. Neither has compiled a kernel yet."""
    source, site = f"git+{ROOT.as_uri()}@{commit}", folder / "site"
    install = [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--target", site, source]
    subprocess.run(install, check=True)
    return timed(
        "-P", "-m", "hazardline", "demo", "--workspace", folder / "demo", PYTHONPATH=str(site)
    )[0]


def measure():
    head = subprocess.check_output(["git", "rev-parse", "HEAD"], cwd=ROOT, text=True).strip()
    with tempfile.TemporaryDirectory() as name:
        ours, first = (demo_seconds(commit, Path(name, commit)) for commit in (head, FIRST_RELEASE))
    detail = f"{ours:.0f} s against {first:.0f} s"
    yield Result(
        f"the demo, times that of {FIRST_RELEASE}", ours / first, 2 / 3, detail, at_most=True
    )
