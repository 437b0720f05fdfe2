"""Let in the page that we opened, and nobody else on this computer or on the web."""

import secrets
import threading
from collections.abc import Callable

from flask import Flask, Response, abort, request

from tsched.reports.page import code_hashes

HOST = "127.0.0.1"
# They hold nothing of the folder, and a browser asks for them before it can show a secret.
_OPEN_TO_ALL = ("files.static", "enter")
_LOCKED = (
    "Each address that tsched app prints lets one browser in, until the app ends. "
    "Go to the window in which it runs, and open the last address there."
)
_HEADERS = {
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class Door:
    """Trades the token of an address for the secret that every request needs.

    An address stands in the browser's command line and history, so its token serves once. `on_used` is then given
    the next address. The secret is no cookie, since a browser sends those to every port of a host.
    """

    def __init__(self, port: int, on_used: Callable[[str], object]) -> None:
        # A browser leaves out the usual port.
        self.host = f"{HOST}:{port}".removesuffix(":80")
        self._port, self._on_used = port, on_used
        self._token, self._secret = secrets.token_urlsafe(24), secrets.token_urlsafe(32)
        self._lock = threading.Lock()

    @property
    def address(self) -> str:
        return f"http://{HOST}:{self._port}/?token={self._token}"

    def trade(self, token: str) -> str | None:
        """Return the secret for the token that has not been used yet, and None for any other."""
        with self._lock:
            if not _same(token, self._token):
                return None
            self._token = secrets.token_urlsafe(24)
            self._on_used(self.address)
        return self._secret

    def admits(self, secret: str) -> bool:
        return _same(secret, self._secret)


def guard(app: Flask, door: Door) -> None:
    """Check every request to an app, and mark every answer."""
    headers = _HEADERS | {"Content-Security-Policy": _policy()}

    @app.before_request
    def check() -> None:
        if request.headers.get("Host") != door.host:
            abort(403, f"This page answers at http://{door.host}/ alone. Open the address that tsched app printed.")
        if request.method not in ("GET", "HEAD") and request.headers.get("Origin") != f"http://{door.host}":
            abort(403, "Only the app's own page may change anything.")
        if request.endpoint not in _OPEN_TO_ALL and not door.admits(_bearer()):
            abort(401, _LOCKED)

    @app.post("/api/enter")
    def enter() -> dict[str, str]:
        return {"secret": door.trade(_bearer()) or abort(401, _LOCKED)}

    @app.after_request
    def mark(response: Response) -> Response:
        response.headers.update(headers)
        return response


def _bearer() -> str:
    return request.headers.get("Authorization", "").removeprefix("Bearer ")


def _same(given: str, right: str) -> bool:
    return secrets.compare_digest(given.encode(errors="replace"), right.encode())


def _policy() -> str:
    """Allow our own files, and the report's script and style: it is shown from memory, under the page's policy."""
    report = code_hashes()
    return (
        "default-src 'none'; base-uri 'none'; form-action 'none'; connect-src 'self'; img-src 'self' data:; "
        f"script-src 'self' 'sha256-{report['script']}'; style-src 'self' 'sha256-{report['style']}'; "
        "frame-src blob:; frame-ancestors 'self'"
    )
