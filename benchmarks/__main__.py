"""`python -m benchmarks [NAME ...]` runs `measure()` of each `bench_NAME.py`, on one thread."""

import importlib
import os
import subprocess
import sys
from pathlib import Path

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"):
    os.environ[variable] = "1"

known = sorted(path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*"))
names, missed = sys.argv[1:] or known, 0
if len(names) > 1:
    # In one process, a benchmark would inherit another's peak memory, and fork with its threads.
    missed = sum(subprocess.call([sys.executable, "-m", "benchmarks", name]) != 0 for name in names)
else:
    for result in importlib.import_module(f"benchmarks.bench_{names[0]}").measure():
        bound = "at most" if result.at_most else "at least"
        print(
            f"{'met   ' if result.met else 'MISSED'} {result.claim}: {result.measured:.3g} "
            f"({bound} {result.target:g}). {result.detail}",
            flush=True,
        )
        missed += not result.met
sys.exit(1 if missed else 0)
