"""The built wheel, installed away from the checkout, runs the demo on a server of its own."""

import zipfile

from tests.desk import ROOT

FOLDERS = [path.parent.name for path in ROOT.glob("*/__init__.py")]
STAGES = (
    "Starting",
    "Reading",
    "Validating",
    "Calibrating",
    "Valuing",
    "Analysing",
    "Checking",
    "Publishing",
)


def test_the_wheel_holds_the_source_and_nothing_else(wheel_demo):
    source, names = wheel_demo.source, zipfile.ZipFile(wheel_demo.wheel).namelist()
    shipped = {name for name in names if ".dist-info/" not in name}
    written = [
        path for folder in FOLDERS for path in (source / folder).rglob("*") if path.is_file()
    ]
    roots = [source / name for name in ("__init__.py", "__main__.py", "py.typed")]
    assert shipped == {f"hazardline/{path.relative_to(source)}" for path in (*written, *roots)}


def test_the_demo_runs_quietly_from_a_wheel(wheel_demo):
    ran, home = wheel_demo.ran, wheel_demo.home
    assert ran.returncode == 0, ran.stderr
    assert "Synthetic data" in ran.stdout
    assert "(complete)" in ran.stdout
    assert [line for line in ran.stderr.splitlines() if not line.startswith(STAGES)] == []
    assert len(list(home.glob("demo/runs/*/*/reports/index.html"))) == 2
    assert [path.name for path in home.iterdir()] == ["demo"]
