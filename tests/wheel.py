"""Build the wheel, install it away from the checkout, and run its demo on a server of its own."""

import os
import shutil
import subprocess
import sys
from types import SimpleNamespace

from tests.desk import ROOT


def run_demo_from_wheel(folder):
    source, site, home = folder / "source", folder / "site", folder / "home"
    unwanted = shutil.ignore_patterns(".*", "__pycache__", "demo", "build", "*.egg-info")
    shutil.copytree(ROOT, source, ignore=unwanted)
    pip = [sys.executable, "-m", "pip", "--quiet"]
    subprocess.run([*pip, "wheel", "--no-deps", "-w", folder, source], check=True)
    (wheel,) = folder.glob("*.whl")
    subprocess.run([*pip, "install", "--no-deps", "--target", site, wheel], check=True)

    home.mkdir()
    clean = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")}
    clean |= {"PYTHONPATH": str(site), "HOME": str(home)}
    options = {"cwd": home, "env": clean, "capture_output": True, "text": True}
    where = [sys.executable, "-c", "import hazardline; print(hazardline.__file__)"]
    assert subprocess.run(where, **options).stdout.startswith(str(site))
    ran = subprocess.run([site / "bin" / "hazardline", "demo"], **options)
    return SimpleNamespace(source=source, wheel=wheel, home=home, ran=ran)
