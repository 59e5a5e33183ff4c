"""FinancePy, in an environment of its own: it pins other versions of our libraries."""

import json
import subprocess
import venv
from pathlib import Path


def in_financepy(script, given):
    """Run a script that reads JSON from its input, and whose last line of output is JSON."""
    folder = Path(__file__).parents[1] / ".venv-financepy"
    python, ready = folder / "bin" / "python", folder / "ready"
    if not ready.exists():
        venv.create(folder, with_pip=True)
        subprocess.run([python, "-m", "pip", "install", "-q", "financepy==1.1.2"], check=True)
        ready.touch()
    done = subprocess.run(
        [python, "-c", script],
        input=json.dumps(given),
        stdout=subprocess.PIPE,
        text=True,
        check=True,
    )
    return json.loads(done.stdout.splitlines()[-1])
