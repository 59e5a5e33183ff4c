"""The built wheel, installed away from the checkout, runs the demo on a server of its own."""

import os
import shutil
import subprocess
import sys
import zipfile

from tests.desk import ROOT

FOLDERS = ("cli", "flows", "tasks", "expectations", "reports", "data", "models")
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


def test_the_demo_runs_quietly_from_a_wheel(tmp_path):
    source, site, home = tmp_path / "source", tmp_path / "site", tmp_path / "home"
    shutil.copytree(
        ROOT,
        source,
        ignore=shutil.ignore_patterns(".*", "__pycache__", "demo", "build", "*.egg-info"),
    )
    pip = [sys.executable, "-m", "pip", "--quiet"]
    subprocess.run([*pip, "wheel", "--no-deps", "-w", tmp_path, source], check=True)
    (wheel,) = tmp_path.glob("*.whl")
    shipped = {name for name in zipfile.ZipFile(wheel).namelist() if ".dist-info/" not in name}
    written = [
        path for folder in FOLDERS for path in (source / folder).rglob("*") if path.is_file()
    ]
    roots = [source / name for name in ("__init__.py", "__main__.py", "py.typed")]
    assert shipped == {f"hazardline/{path.relative_to(source)}" for path in (*written, *roots)}

    subprocess.run([*pip, "install", "--no-deps", "--target", site, wheel], check=True)
    home.mkdir()
    clean = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")}
    clean |= {"PYTHONPATH": str(site), "HOME": str(home)}
    options = {"cwd": home, "env": clean, "capture_output": True, "text": True}
    where = subprocess.run(
        [sys.executable, "-c", "import hazardline; print(hazardline.__file__)"], **options
    )
    assert where.stdout.startswith(str(site))

    ran = subprocess.run([site / "bin" / "hazardline", "demo", "--names", "12"], **options)
    assert ran.returncode == 0, ran.stderr
    assert "Synthetic data" in ran.stdout
    assert "(complete)" in ran.stdout
    assert [line for line in ran.stderr.splitlines() if not line.startswith(STAGES)] == []
    assert len(list(home.glob("demo/runs/*/*/reports/index.html"))) == 1
    assert [path.name for path in home.iterdir()] == ["demo"]
