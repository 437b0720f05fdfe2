"""Let Ctrl-C end the command quietly while the package loads. A program that imports tsched is left alone."""

import os
import signal
import sys


def _is_the_command() -> bool:
    # What stands before the arguments is the script's path, or the module's name after `-m`.
    program = sys.orig_argv[-len(sys.argv) :][:1]
    return any(os.path.basename(name) in ("tsched", "tsched.exe", "-mtsched") for name in program)  # noqa: PTH119


def _leave(*_: object) -> None:
    # Nothing has been written yet, or all has. An exception would show the imports that it passes through.
    try:
        os.write(2, b"Interrupted.\n")
    finally:
        os._exit(130)


if _is_the_command() and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
    signal.signal(signal.SIGINT, _leave)
