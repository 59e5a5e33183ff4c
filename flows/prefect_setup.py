"""Choose, start and stop the Prefect server of a command. Prefect reads its settings on import."""

import os
import socket
import subprocess
import sys
import time
import urllib.request
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import Timeout

from ..data.errors import HazardlineError
from ..data.workspace import Workspace

START_TIMEOUT_SECONDS = 300
"""The first start sets up Prefect's database, which takes longer than its own limit of 20 s."""
_PRIVATE = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
}


def configure(workspace: Workspace) -> None:
    """No usage reports, Prefect's database inside the workspace, and no logs on the console."""
    os.environ.update(_PRIVATE)
    home = workspace.state / "prefect"
    home.mkdir(parents=True, exist_ok=True)
    os.environ.setdefault("PREFECT_HOME", str(home))
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    bypass = ",".join(filter(None, [os.environ.get("no_proxy") or os.environ.get("NO_PROXY")]))
    os.environ["no_proxy"] = os.environ["NO_PROXY"] = f"{bypass},127.0.0.1".lstrip(",")


def serve_record(workspace: Workspace) -> Path:
    """Where `serve` leaves its address."""
    return workspace.state / "serve.url"


@contextmanager
def prefect_server(workspace: Workspace, meanwhile: Callable[[], object]) -> Iterator[None]:
    """The user's PREFECT_API_URL, else the workspace's `serve`, else a temporary server."""
    configure(workspace)
    if url := os.environ.get("PREFECT_API_URL") or _serving_url(workspace):
        os.environ["PREFECT_API_URL"] = url
        _require_answer(url)
        yield
    else:
        with own_server(workspace, port=0, temporary=True, meanwhile=meanwhile):
            yield


@contextmanager
def own_server(
    workspace: Workspace, port: int, temporary: bool, meanwhile: Callable[[], object]
) -> Iterator["subprocess.Popen[bytes]"]:
    """Start Prefect's server on loopback, and do `meanwhile` during the seconds that it takes.

    Prefect would start a temporary server by itself, but only once it is imported, and with the
    server writing to the user's terminal.
    """
    port = _claim(port)
    origin, log = f"http://127.0.0.1:{port}", workspace.state / "prefect-server.log"
    os.environ["PREFECT_API_URL"] = f"{origin}/api"
    # By default any web page open in the user's browser could call the server.
    pages = {"PREFECT_SERVER_CORS_ALLOWED_ORIGINS": f"{origin},http://localhost:{port}"}
    script = str(Path(__file__).with_name("server_process.py"))
    command = [sys.executable, "-P", script, str(port), "temporary" if temporary else "lasting"]
    server = None
    try:
        # Two first starts at once would both try to create the database.
        with workspace.lock("prefect-start"), log.open("wb") as output:
            server = subprocess.Popen(
                command,
                stdin=subprocess.PIPE,
                stdout=output,
                stderr=output,
                env={**os.environ, **pages},
                start_new_session=True,
            )
            meanwhile()
            _await_start(server, f"{origin}/api", log)
        try:
            yield server
        finally:
            if server.poll() is None:
                _drain_clients()
    finally:
        if server is not None:
            _stop(server)


def _claim(port: int) -> int:
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind(("127.0.0.1", port))
        except OSError as error:
            raise HazardlineError(
                f"Port {port} cannot be used ({error.strerror}). Choose another with --port, or "
                "with schedule.port in hazardline.toml."
            ) from error
        return int(probe.getsockname()[1])


def _is_healthy(api_url: str) -> bool:
    try:
        with urllib.request.urlopen(f"{api_url}/health", timeout=5) as answer:
            return bool(answer.status == 200)
    except OSError:
        return False


def _await_start(server: "subprocess.Popen[bytes]", api_url: str, log: Path) -> None:
    deadline = time.monotonic() + START_TIMEOUT_SECONDS
    while not _is_healthy(api_url):
        if server.poll() is not None or time.monotonic() > deadline:
            raise HazardlineError(
                f"Prefect's server did not start. Its log is {log}. If its database is damaged, "
                f"delete {os.environ['PREFECT_HOME']}: no results are kept there."
            )
        time.sleep(0.05)


def _stop(server: "subprocess.Popen[bytes]") -> None:
    try:
        server.communicate(timeout=10)
    except subprocess.TimeoutExpired:
        server.kill()
        server.wait()


def _serving_url(workspace: Workspace) -> str | None:
    try:
        with workspace.lock("serve", wait=False):
            return None
    except Timeout:
        record = serve_record(workspace)
        url = record.read_text("utf-8") if record.exists() else None
        return url if url and _is_healthy(url) else None


def _require_answer(url: str) -> None:
    from prefect.client.orchestration import get_client

    with get_client(sync_client=True) as client:
        if error := client.api_healthcheck():
            raise HazardlineError(
                f"The Prefect server at {url} does not answer ({error}). Start it, or unset "
                "PREFECT_API_URL to use a temporary one."
            )


def _drain_clients() -> None:
    """Send the last logs and events, which would otherwise meet a server that has gone."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    APILogWorker.drain_all()
    EventsWorker.drain_all()
