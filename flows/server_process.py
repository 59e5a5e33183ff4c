"""Prefect's server as a child process that ends with its parent, even a killed one."""

import gc
import os
import sys
import threading
from pathlib import Path


def _serve(host: str, port: int, workspace: str) -> None:
    """With a workspace it also serves that one's pages. With none it is a temporary server."""
    import uvicorn
    from prefect.server.api.server import create_app

    app = create_app(ephemeral=not workspace)
    if workspace:
        from prefect.settings import PREFECT_SERVER_API_AUTH_STRING

        from hazardline.reports.serving import page_routes

        # Prefect's own interface takes every path that no route before it has taken.
        app.router.routes[:0] = page_routes(Path(workspace), PREFECT_SERVER_API_AUTH_STRING.value())
    config = uvicorn.Config(app, host, port, log_level="warning", timeout_graceful_shutdown=2)
    server = uvicorn.Server(config)

    def stop_with_parent() -> None:
        while os.read(sys.stdin.fileno(), 1):
            pass
        server.should_exit = True

    threading.Thread(target=stop_with_parent, daemon=True).start()
    server.run()


if __name__ == "__main__":
    gc.set_threshold(100_000, 20, 20)
    _serve(sys.argv[1], int(sys.argv[2]), sys.argv[3])
    # The database is closed by now, and tearing down so many modules takes a second more.
    os._exit(0)
