"""Choose, start and stop the Prefect server of a command. Prefect reads its settings on import."""

import errno
import os
import shutil
import socket
import sqlite3
import subprocess
import sys
import time
import tomllib
import urllib.request
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from ipaddress import IPv4Address
from pathlib import Path

from ..data.errors import HazardlineError
from ..data.workspace import Workspace

START_TIMEOUT_SECONDS = 300
"""The first start sets up Prefect's database, which takes longer than its own limit of 20 s."""
_LEAST_ROOM = 20_000_000
AUTH = "PREFECT_SERVER_API_AUTH_STRING"
_PRIVATE = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
}


def configure(workspace: Workspace) -> None:
    """No usage reports, Prefect's database inside the workspace, and no logs on the console."""
    os.environ.update(_PRIVATE)
    _follow_profile()
    home = workspace.state / "prefect"
    home.mkdir(parents=True, exist_ok=True)
    os.environ.setdefault("PREFECT_HOME", str(home))
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    if secret := os.environ.get(AUTH):
        os.environ.setdefault("PREFECT_API_AUTH_STRING", secret)
    bypass = ",".join(filter(None, [os.environ.get("no_proxy") or os.environ.get("NO_PROXY")]))
    os.environ["no_proxy"] = os.environ["NO_PROXY"] = f"{bypass},127.0.0.1".lstrip(",")


def _follow_profile() -> None:
    """Keep the user's profiles in force, though Prefect's home moves into the workspace."""
    home = Path(os.environ.get("PREFECT_HOME") or "~/.prefect")
    path = Path(os.environ.get("PREFECT_PROFILES_PATH") or home / "profiles.toml")
    path = Path(os.path.expanduser(path)).absolute()  # noqa: PTH111
    if not os.path.isfile(path):  # noqa: PTH113
        return
    try:
        stored = tomllib.loads(path.read_text("utf-8"))
    except (ValueError, OSError) as error:
        raise HazardlineError(f"Prefect's profiles, {path}, cannot be read: {error}") from error
    os.environ["PREFECT_PROFILES_PATH"] = str(path)
    active = os.environ.get("PREFECT_PROFILE") or stored.get("active")
    if url := stored.get("profiles", {}).get(active, {}).get("PREFECT_API_URL"):
        os.environ.setdefault("PREFECT_API_URL", url)


def serve_record(workspace: Workspace) -> Path:
    """Where `serve` leaves its address."""
    return workspace.state / "serve.url"


@contextmanager
def prefect_server(workspace: Workspace, meanwhile: Callable[[], object]) -> Iterator[None]:
    """The user's own server, else the workspace's `serve`, else a temporary server."""
    import httpx

    configure(workspace)
    with ExitStack() as stack:
        if url := os.environ.get("PREFECT_API_URL") or _serving_url(workspace):
            os.environ["PREFECT_API_URL"] = url
            require_answer(url)
        else:
            stack.enter_context(own_server(workspace, 0, temporary=True, meanwhile=meanwhile))
        try:
            yield
        except httpx.HTTPError as error:
            _require_room(workspace.state)
            raise HazardlineError(
                f"Prefect's server failed during the run ({type(error).__name__}). "
                "`hazardline runs` says whether the run had published."
            ) from error


def _require_room(folder: Path) -> None:
    """Prefect's database shares the workspace's disk, and does not say when that is full."""
    if shutil.disk_usage(folder).free < _LEAST_ROOM:
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


@dataclass(frozen=True)
class OwnServer:
    """A server that this process started."""

    process: "subprocess.Popen[bytes]"
    log: Path
    database: Path | None

    def check(self) -> None:
        """Raise if it can no longer do its work."""
        if self.process.poll() is not None:
            raise HazardlineError(f"Prefect's server has stopped. See {self.log}.")
        if self.database and not self.database.exists():
            raise HazardlineError(
                f"{self.database} is gone. No results were kept there: start `serve` again."
            )


@contextmanager
def own_server(
    workspace: Workspace,
    port: int,
    temporary: bool,
    meanwhile: Callable[[], object],
    host: str = "127.0.0.1",
) -> Iterator[OwnServer]:
    """Start Prefect's server, and do `meanwhile` during the seconds that it takes.

    Prefect would start a temporary server by itself, but only once it is imported, and with the
    server writing to the user's terminal.
    """
    host = permitted(host)
    port = _claim(host, port)
    origin = f"http://{'127.0.0.1' if IPv4Address(host).is_unspecified else host}:{port}"
    log, database = workspace.state / "prefect-server.log", workspace.state / "prefect/prefect.db"
    os.environ["PREFECT_API_URL"] = f"{origin}/api"
    pages = {
        # By default any web page open in the user's browser could call the server.
        "PREFECT_SERVER_CORS_ALLOWED_ORIGINS": f"{origin},http://localhost:{port}",
        "PREFECT_SERVER_UI_API_URL": "/api",
        # By default Prefect copies its interface within its own installation.
        "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(database.with_name("ui")),
        "PREFECT_HOME": str(database.parent),
    }
    if temporary:
        # A run uses no blocks, and registering them takes seconds of a workspace's first start.
        pages["PREFECT_SERVER_REGISTER_BLOCKS_ON_START"] = "false"
    if not any(name.endswith("DATABASE_CONNECTION_URL") for name in os.environ):
        # The server runs in its home, because a URL cannot hold every folder's name.
        pages["PREFECT_SERVER_DATABASE_CONNECTION_URL"] = f"sqlite+aiosqlite:///{database.name}"
    inherited = {k: v for k, v in os.environ.items() if not k.startswith("PREFECT_PROFILE")}
    script = str(Path(__file__).with_name("server_process.py"))
    served = "" if temporary else str(workspace.root)
    command = [sys.executable, "-P", script, host, str(port), served]
    with ExitStack() as stack:
        # Two first starts at once would both try to create the database.
        with workspace.lock("prefect-start"), log.open("wb") as output:
            _set_aside_if_damaged(database)
            server = subprocess.Popen(
                command,
                stdin=subprocess.PIPE,
                stdout=output,
                stderr=output,
                env=inherited | pages,
                cwd=database.parent,
                start_new_session=True,
            )
            stack.callback(_stop, server)
            meanwhile()
            _await_start(server, f"{origin}/api", log)
        try:
            yield OwnServer(server, log, database if database.exists() else None)
        finally:
            if server.poll() is None:
                _drain_clients()


def permitted(host: str) -> str:
    """Whoever reaches the server can run code as this user."""
    try:
        address = IPv4Address("127.0.0.1" if host == "localhost" else host)
    except ValueError:
        raise HazardlineError(f'The host "{host}" is not an address such as 127.0.0.1.') from None
    user, _, password = os.environ.get(AUTH, "").partition(":")
    if not (address.is_loopback or (user and password)):
        raise HazardlineError(
            f"{host} is beyond loopback, where anyone who reaches the port could start runs. "
            f'Set {AUTH}="user:password" first, or leave the host at 127.0.0.1.'
        )
    return str(address)


def _set_aside_if_damaged(database: Path) -> None:
    """It holds only Prefect's record of past flow runs, which must not hold up today's."""
    if not database.exists():
        return
    try:
        with closing(sqlite3.connect(database)) as connection:
            connection.execute("SELECT count(*) FROM sqlite_master").fetchall()
    except sqlite3.OperationalError:
        return
    except sqlite3.DatabaseError:
        kept = database.replace(database.with_suffix(".damaged"))
        for companion in database.parent.glob(f"{database.name}-*"):
            companion.unlink()
        print(f"Prefect's database is damaged, and is now {kept}.", file=sys.stderr)


def _claim(host: str, port: int) -> int:
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((host, port))
        except OSError as error:
            raise HazardlineError(
                f"Port {port} of {host} cannot be used ({error.strerror}). Choose another with "
                "--port, or with schedule.port in hazardline.toml."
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
            _require_room(log.parent)
            raise HazardlineError(
                f"Prefect's server did not start. Its log is {log}. If its database is damaged, "
                f"delete {log.with_name('prefect')}: no results are kept there."
            )
        time.sleep(0.05)


def _stop(server: "subprocess.Popen[bytes]") -> None:
    try:
        server.communicate(timeout=10)
    except subprocess.TimeoutExpired:
        server.kill()
        server.wait()


def _serving_url(workspace: Workspace) -> str | None:
    with workspace.lock_if_free("serve") as free:
        record = serve_record(workspace)
        url = record.read_text("utf-8") if record.exists() and not free else None
    return url if url and _is_healthy(url) else None


def require_answer(url: str) -> None:
    """Raise unless the server is there and lets this process in."""
    import httpx
    from prefect.client.orchestration import get_client

    with get_client(sync_client=True) as client:
        if error := client.api_healthcheck():
            raise HazardlineError(
                f"The Prefect server at {url} does not answer ({error}). Start it, or unset "
                "PREFECT_API_URL, in the environment and in the active profile, to use one that "
                "Hazardline starts."
            )
        try:
            client.hello()
        except httpx.HTTPStatusError as refusal:
            raise HazardlineError(
                f"The Prefect server at {url} refuses this command (HTTP "
                f'{refusal.response.status_code}). Set PREFECT_API_AUTH_STRING="user:password".'
            ) from refusal


def _drain_clients() -> None:
    """Send the last logs and events, which would otherwise meet a server that has gone."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    APILogWorker.drain_all()
    EventsWorker.drain_all()
