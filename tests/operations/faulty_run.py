"""For each line of stdin, run a workspace in a process that meets that fault, and print its end.

A line is `kill MODULE:FUNCTION` or `disk BYTES`. Forking spares each run the imports.
"""

import importlib
import os
import resource
import signal
import sys
from pathlib import Path

from hazardline.data.errors import cause_of, is_machine_fault
from hazardline.expectations.context import warm_up
from hazardline.flows.daily import daily


def meet(fault, detail):
    if fault == "kill":
        module, function = detail.split(":")
        die = lambda *_: os.kill(os.getpid(), signal.SIGKILL)  # noqa: E731
        setattr(importlib.import_module(f"hazardline.{module}"), function, die)
    else:
        # The system then refuses every write past this size, as a full disk would.
        resource.setrlimit(resource.RLIMIT_FSIZE, (int(detail), int(detail)))
    try:
        daily(Path(sys.argv[1]))
    except Exception as error:
        print(cause_of(error), file=sys.stderr, flush=True)
        os._exit(1 if is_machine_fault(error) else 99)
    os._exit(0)


warm_up()
for line in sys.stdin:
    if not (child := os.fork()):
        meet(*line.split())
    print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
