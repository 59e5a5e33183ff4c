"""FinancePy and ORE, each in its own environment: they pin other versions of our libraries."""

import json
import os
import resource
import subprocess
import venv
from pathlib import Path

_RUN_ORE = """
import ORE
parameters = ORE.Parameters()
parameters.fromFile("ore.xml")
ORE.OREApp(parameters, False).run()
"""


def _python_with(name, requirement):
    """The interpreter of a peer's environment, which is made on first use."""
    folder = Path(__file__).parents[1] / f".venv-{name}"
    python, ready = folder / "bin" / "python", folder / "ready"
    if not ready.exists():
        venv.create(folder, with_pip=True)
        subprocess.run([python, "-m", "pip", "install", "-q", requirement], check=True)
        ready.touch()
    return python


def in_financepy(script, given):
    """Run a script that reads JSON from its input, and whose last line of output is JSON."""
    done = subprocess.run(
        [_python_with("financepy", "financepy==1.1.2"), "-c", script],
        input=json.dumps(given),
        stdout=subprocess.PIPE,
        text=True,
        check=True,
    )
    return json.loads(done.stdout.splitlines()[-1])


def run_ore(folder):
    """Run `ore.xml` of a folder on one thread, and give the whole process's CPU seconds.

    ORE drops a trade that it cannot build and still exits 0, so count the rows of its reports.
    """
    python = _python_with("ore", "open-source-risk-engine==1.8.17.0")
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    environment = os.environ | {"OMP_NUM_THREADS": "1"}
    subprocess.run([python, "-c", _RUN_ORE], cwd=folder, env=environment, check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
