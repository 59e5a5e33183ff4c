"""Prefect flows, and the servers that they run on.

Prefect reads its settings when it is imported, so each flow is imported only on first use.
"""

import importlib
import sys
from types import ModuleType
from typing import Any

__all__ = ["backfill", "daily", "ingest"]
_HOMES = {"backfill": "backfill", "daily": "daily", "ingest": "daily"}


class _Flows(ModuleType):
    """`daily` and `backfill` each name a module and its flow, and the package gives the flow.

    The flow carries its module's `__all__`, so `hazardline.flows.daily.daily` is the flow too.
    """

    def __getattr__(self, name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)

    def __setattr__(self, name: str, value: Any) -> None:
        if name in _HOMES and isinstance(value, ModuleType):
            module, value = value, getattr(value, name)
            vars(value).update({each: getattr(module, each) for each in module.__all__})
        super().__setattr__(name, value)


sys.modules[__name__].__class__ = _Flows
