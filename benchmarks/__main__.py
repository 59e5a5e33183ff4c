"""`python -m benchmarks [NAME ...]` runs `measure()` of each `bench_NAME.py`, on one thread."""

import importlib
import os
import sys
from pathlib import Path

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"):
    os.environ[variable] = "1"

known = sorted(path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*"))
missed = 0
for name in sys.argv[1:] or known:
    for result in importlib.import_module(f"benchmarks.bench_{name}").measure():
        bound = "at most" if result.at_most else "at least"
        print(
            f"{'met   ' if result.met else 'MISSED'} {result.claim}: {result.measured:.3g} "
            f"({bound} {result.target:g}). {result.detail}",
            flush=True,
        )
        missed += not result.met
sys.exit(1 if missed else 0)
