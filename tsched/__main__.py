"""The `tsched` command, and `python -m tsched`. It picks one of the two top layers, which do not know each other."""

import sys
from collections.abc import Sequence


def main(argv: Sequence[str] | None = None) -> int:
    """Run the app or the command line, and return the exit code."""
    words = list(sys.argv[1:] if argv is None else argv)
    if words[:1] == ["app"]:
        from tsched import app

        return app.main(words[1:])
    from tsched import cli

    return cli.main(words)


if __name__ == "__main__":
    sys.exit(main())
