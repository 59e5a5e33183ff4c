"""Numba's compilation, imported only when a kernel is called, since most commands call none."""

import functools
import threading
from collections import defaultdict
from collections.abc import Callable
from typing import Any

Kernel = Callable[..., Any]
_WAITING: dict[str, list[tuple[Kernel, dict[str, Any]]]] = defaultdict(list)
_LOCK = threading.Lock()


def compiled(**options: Any) -> Callable[[Kernel], Kernel]:
    """`numba.njit` for a module's function, cached on disk and free of the interpreter's lock."""

    def decorate(function: Kernel) -> Kernel:
        _WAITING[function.__module__].append((function, options))

        @functools.wraps(function)
        def on_first_use(*arguments: Any) -> Any:
            _hand_to_numba(function.__module__)
            return function.__globals__[function.__name__](*arguments)

        return on_first_use

    return decorate


def _hand_to_numba(module: str) -> None:
    """Kernels call each other by name, so all those of a module take their places at once."""
    from numba import njit

    with _LOCK:
        for function, options in _WAITING.pop(module, []):
            kernel = njit(cache=True, nogil=True, **options)(function)
            function.__globals__[function.__name__] = kernel
