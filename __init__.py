"""Hazardline: a credit-risk pipeline. docs/python.md describes these names."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .data.errors import HazardlineError
from .data.release import VERSION

if TYPE_CHECKING:
    from .calibration.market import Market
    from .notebook.workspace import Version, Workspace
    from .portfolio.book import Book

__all__ = ["Book", "HazardlineError", "Market", "Version", "Workspace", "__version__"]
__version__ = VERSION
_HOMES = {
    "Book": ".portfolio.book",
    "Market": ".calibration.market",
    "Version": ".notebook.workspace",
    "Workspace": ".notebook.workspace",
}


def __getattr__(name: str) -> Any:
    """Each class is imported on first use, so that a command starts without pandas."""
    if name not in _HOMES:
        raise AttributeError(f"module 'hazardline' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return __all__
