"""Great Expectations, and a context of our own that leaves a caller's in place."""

import functools
import logging
import os
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

# Great Expectations keeps one current context for the whole process.
_IN_USE = threading.RLock()


@dataclass(frozen=True)
class Library:
    """The module, our context, and the definition of a batch that is a whole frame."""

    gx: Any
    context: Any
    frames: Any


@contextmanager
def great_expectations() -> Iterator[Library]:
    """Our context is the current one inside, and whichever was current is so again afterwards."""
    with _IN_USE:
        gx = _imported()
        projects = gx.data_context.data_context.context_factory.project_manager
        try:
            callers = projects.get_current_project()
        except gx.exceptions.DataContextRequiredError:
            callers = None
        try:
            library = _own_library()
            projects.set_project(library.context)
            yield library
        finally:
            projects.set_project(callers)


def warm_up() -> None:
    """Import the library now, while something else is being waited for. It takes seconds."""
    with great_expectations():
        pass


@functools.cache
def _imported() -> Any:
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        import great_expectations as gx

    for name in [*logging.root.manager.loggerDict]:
        if name.startswith("great_expectations"):
            logging.getLogger(name).setLevel(logging.ERROR)
    return gx


@functools.cache
def _own_library() -> Library:
    gx = _imported()
    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = {"globally": False}
    asset = context.data_sources.add_pandas("hazardline").add_dataframe_asset("rows")
    return Library(gx, context, asset.add_batch_definition_whole_dataframe("whole"))
