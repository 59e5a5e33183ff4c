"""Serve the pages where Prefect's server is the team's own, and so cannot serve them."""

import os
import socket
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from ..data.errors import HazardlineError
from ..data.workspace import Workspace
from .prefect_setup import AUTH, permitted


@contextmanager
def page_server(workspace: Workspace, host: str, port: int) -> Iterator[str | None]:
    """Gives the server's origin. Runs matter more than pages, so a refusal is only a warning."""
    import uvicorn

    from ..reports.serving import pages_app

    try:
        listening = socket.create_server((host := permitted(host), port))
    except (HazardlineError, OSError) as error:
        cause = f"Port {port} of {host} cannot be used. Choose another with --port."
        shown = cause if isinstance(error, OSError) else error
        print(f"The pages are not served. {shown}", file=sys.stderr)
        yield None
        return
    app = pages_app(workspace.root, os.environ.get(AUTH))
    server = uvicorn.Server(uvicorn.Config(app, log_config=None, timeout_graceful_shutdown=2))
    thread = threading.Thread(target=server.run, args=([listening],), daemon=True)
    with listening:
        thread.start()
        try:
            yield f"http://{'127.0.0.1' if host == '0.0.0.0' else host}:{port}"
        finally:
            server.should_exit = True
            thread.join(5)
