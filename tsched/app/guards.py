"""Let in the page that we opened, and nobody else on this computer or on the web."""

import base64
import hashlib
import re
import secrets

from flask import Flask, Response, abort, request

HOST = "127.0.0.1"
POLICY = "Content-Security-Policy"
_NOTHING_ELSE = "default-src 'none'; base-uri 'none'; form-action 'none'"
_HEADERS = {
    POLICY: f"{_NOTHING_ELSE}; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "frame-src 'self'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


def guard(app: Flask, port: int, token: str) -> None:
    """Check every request to an app, and mark every answer."""
    # A browser leaves out the usual port.
    host = f"{HOST}:{port}".removesuffix(":80")
    # Cookies know no ports, and two folders may be open at once.
    cookie = f"tsched-{port}"

    def is_token(given: str | None) -> bool:
        return secrets.compare_digest((given or "").encode(errors="replace"), token.encode())

    @app.before_request
    def check() -> None:
        if request.headers.get("Host") != host:
            abort(403, f"This page answers at http://{host}/ alone. Open the address that tsched app printed.")
        if not (is_token(request.args.get("token")) or is_token(request.cookies.get(cookie))):
            abort(403, "Open the whole address that tsched app printed. It is a new one at each start.")
        if request.method not in ("GET", "HEAD") and request.headers.get("Origin") != f"http://{host}":
            abort(403, "Only the app's own page may change anything.")

    @app.after_request
    def mark(response: Response) -> Response:
        for name, value in _HEADERS.items():
            response.headers.setdefault(name, value)
        response.headers["Cache-Control"] = "no-store"
        if response.status_code < 400 and is_token(request.args.get("token")):
            response.set_cookie(cookie, token, httponly=True, samesite="Strict")
        return response


def report_policy(page: str) -> str:
    """Return the policy for a report that we have just written: its own scripts and styles, and no others."""

    def hashes(tag: str) -> str:
        bodies = re.findall(rf"<{tag}\b[^>]*>(.*?)</{tag}>", page, re.DOTALL)
        digests = (base64.b64encode(hashlib.sha256(body.encode()).digest()).decode() for body in bodies)
        return " ".join(f"'sha256-{digest}'" for digest in digests) or "'none'"

    inline = f"script-src {hashes('script')}; style-src {hashes('style')}"
    return f"{_NOTHING_ELSE}; {inline}; img-src data:; frame-ancestors 'self'"
