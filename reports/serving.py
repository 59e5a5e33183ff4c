"""A workspace's pages over HTTP: nothing but pages, and behind the password of Prefect's API."""

import base64
import hmac
import re
from ipaddress import ip_address
from pathlib import Path

from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import FileResponse, PlainTextResponse, RedirectResponse, Response
from starlette.routing import Route

PREFIX = "/reports"
_NAME = r"[\w-][\w.-]*"
_PAGES = re.compile(
    rf"index\.html|report_files/{_NAME}\.(js|css|txt)|data_docs(/[^/.][^/]*)+"
    rf"|runs/[\d-]+/{_NAME}/reports/(data/)?{_NAME}\.(html|js|css)"
)
_HEADERS = {
    # The pages' numbers are in scripts, which any other site could otherwise load.
    "Cross-Origin-Resource-Policy": "same-origin",
    # They share their origin with Prefect's API, which no page has any need to call.
    "Content-Security-Policy": "default-src 'self' 'unsafe-inline' data: blob:; "
    "connect-src 'none'; form-action 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "private, no-cache",
}


def page_routes(root: Path, secret: str | None) -> list[Route]:
    """`secret` is "user:password". With none, only requests that name this machine are answered."""

    def answer(request: Request) -> Response:
        if secret is not None and not _knows(request, secret):
            challenge = {"WWW-Authenticate": 'Basic realm="Hazardline", charset="UTF-8"'}
            return PlainTextResponse("The pages need the server's password.", 401, challenge)
        if secret is None and not _is_loopback(request.url.hostname or ""):
            return PlainTextResponse("With no password, open the pages at 127.0.0.1.", 403)
        if not (name := request.path_params.get("name")):
            return RedirectResponse(f"{PREFIX}/index.html")
        if path := _page(root, name):
            return FileResponse(path, headers=_HEADERS)
        return PlainTextResponse("There is no such page.", 404)

    return [Route(PREFIX, answer), Route(PREFIX + "/{name:path}", answer)]


def pages_app(root: Path, secret: str | None) -> Starlette:
    """A server of the pages alone."""
    return Starlette(routes=page_routes(root, secret))


def _page(root: Path, name: str) -> Path | None:
    """runs/ may itself be a link to another disk, but no link within a folder is followed."""
    if not _PAGES.fullmatch(name) or "\0" in name:
        return None
    folder, _, rest = name.partition("/")
    path = (root / folder).resolve() / rest if rest else root.resolve() / name
    try:
        return path if path.resolve() == path and path.is_file() else None
    except OSError:
        return None


def _knows(request: Request, secret: str) -> bool:
    expected = b"Basic " + base64.b64encode(secret.encode())
    return hmac.compare_digest(request.headers.get("Authorization", "").encode(), expected)


def _is_loopback(host: str) -> bool:
    try:
        return host == "localhost" or ip_address(host).is_loopback
    except ValueError:
        return False
