"""`tsched app [FOLDER] [--port N] [--no-browser]`."""

import argparse
import logging
import os
import signal
import socket
import tempfile
import threading
import webbrowser
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from tsched.app.guards import HOST, Door
from tsched.model import InputError
from tsched.readers.limits import MAX_FILE_BYTES
from tsched.reports.terminal import Terminal

_WRONG_INPUT = 2
_LAST_PORT = 65_535


def main(argv: Sequence[str]) -> int:
    """Serve a folder until Ctrl-C or SIGTERM, and return the exit code."""
    parser = argparse.ArgumentParser(
        "tsched app", description="Open the planner's page for a folder, on this computer."
    )
    parser.add_argument(
        "folder", nargs="?", default=".", metavar="FOLDER", help="holds plant.yaml and the plans; default: this one"
    )
    parser.add_argument("--port", type=int, default=0, metavar="N", help="default: any that is free")
    parser.add_argument("--no-browser", action="store_true", help="only print the address")
    given, terminal = parser.parse_args(argv), Terminal()
    try:
        with _listening(given.port) as listener:
            _serve(_made(given.folder), listener, terminal, browse=not given.no_browser)
    except InputError as error:
        terminal.complain(str(error))
        return _WRONG_INPUT
    return 0


def _made(name: str) -> Path:
    path = Path(os.path.expanduser(name))  # noqa: PTH111 - Path.expanduser raises on an unknown user.
    try:
        path.mkdir(parents=True, exist_ok=True)
    except FileExistsError:
        raise InputError(
            f"{path} is a file. Give the folder that holds plant.yaml, like: tsched app {path.parent}"
        ) from None
    except OSError as error:
        raise InputError(f"{path} cannot be made ({error.strerror}). Name another folder.") from None
    return path


def _listening(port: int) -> socket.socket:
    if not 0 <= port <= _LAST_PORT:
        raise InputError(f"--port is {port}. Give a number up to {_LAST_PORT}, or leave it out.")
    try:
        return socket.create_server((HOST, port))
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno else error
        raise InputError(f"Port {port} cannot be used ({reason}). Give another, or leave --port out.") from None


def _serve(path: Path, listener: socket.socket, terminal: Terminal, *, browse: bool) -> None:
    # The process that solves imports this package too, and needs no server.
    from waitress.server import create_server

    from tsched.app.desk import Desk
    from tsched.app.folder import Folder
    from tsched.app.routes import build

    def tell_next(address: str) -> None:
        terminal.complain(f"A browser has come in, and stays in. For another one, open {address}")

    door, desk = Door(listener.getsockname()[1], tell_next), Desk(Folder(path))
    # The server spools a large upload to a nameless file, and that too stays in the folder.
    if os.access(desk.folder.path, os.W_OK):
        tempfile.tempdir = str(desk.folder.path)
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    server = create_server(
        build(desk, door),
        sockets=[listener],
        threads=8,
        max_request_body_size=MAX_FILE_BYTES + 1,
        ident="tsched",
    )
    try:
        with suppress(KeyboardInterrupt):
            _end_at_signals()
            threading.Thread(target=desk.warm_up, daemon=True).start()
            terminal.say(door.address)
            terminal.complain(f"Serving {desk.folder.path} at this address. Leave this window open; Ctrl-C ends it.")
            if browse:
                threading.Thread(target=webbrowser.open, args=(door.address,), daemon=True).start()
            server.run()
    finally:
        desk.solver.close()


def _end_at_signals() -> None:
    # nohup asks for SIGHUP to stay ignored.
    others = [getattr(signal, name) for name in ("SIGHUP", "SIGBREAK") if hasattr(signal, name)]
    numbers = [signal.SIGINT, signal.SIGTERM, *(one for one in others if signal.getsignal(one) != signal.SIG_IGN)]

    def end(*_: object) -> None:
        # A second one must not cut short the saving of a plan, which takes seconds at most.
        for number in numbers:
            signal.signal(number, signal.SIG_IGN)
        raise KeyboardInterrupt

    for number in numbers:
        signal.signal(number, end)
