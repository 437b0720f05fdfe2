"""The benchmark's command line."""

import argparse
import math
import sys
from collections.abc import Sequence
from pathlib import Path

from tsched.benchmark import growth, ovens, peers, targets
from tsched.benchmark.bench import Bench
from tsched.benchmark.log import Log, describe_machine
from tsched.model import InputError
from tsched.model.errors import suggest
from tsched.registry import default_registry

# Each has `names(bench)` and `run(bench, log)`.
SUITES = {"targets": targets, "peers": peers, "growth": growth, "ovens": ovens}


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python -m tsched.benchmark",
        description="Measure tsched. Each measurement runs in a fresh process; keep the machine otherwise idle.",
    )
    add = parser.add_argument
    add("suites", nargs="*", metavar="SUITE", help=f"any of {', '.join(SUITES)}; by default all")
    add("-k", "--only", nargs="+", default=[], metavar="TEXT", help="only the cases whose name holds one of these")
    add("--skip", nargs="+", default=[], metavar="TEXT", help="none of the cases whose name holds one of these")
    add("--seeds", nargs="+", type=int, default=[0, 1, 2], metavar="N", help="of the instances; default 0 1 2")
    add("--budgets", nargs="+", type=float, default=[1, 10, 60], metavar="S", help="for peers; default 1 10 60")
    add("--methods", nargs="+", default=[], metavar="NAME", help="the peers beside auto; by default all installed")
    add("--ovens", type=Path, metavar="FOLDER", help="of .dzn files of the oven set, for that suite")
    add("--cap", type=float, default=math.inf, metavar="S", help="cut every time limit to this many seconds")
    add("--outputs", type=Path, default=Path("outputs"), metavar="FOLDER", help="where the new folder is made")
    add("--list", action="store_true", help="print the names of the cases, and stop")
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run the benchmark. A missed target is a result like any other, so the exit code stays 0."""
    argv = sys.argv[1:] if argv is None else argv
    arguments = _parser().parse_args(argv)
    try:
        bench = _bench(arguments)
        cases = {name: list(filter(bench.wants, SUITES[name].names(bench))) for name in arguments.suites or SUITES}
        if not any(cases.values()):
            raise InputError("No case has such a name. See --list, without --only and --skip.")
        if arguments.list:
            print("\n".join(f"{suite}: {name}" for suite, names in cases.items() for name in names))
            return 0
        log = Log(arguments.outputs)
        log.say(f"# Benchmark\n\n`{' '.join([_parser().prog, *argv])}`\n\n{describe_machine()}")
        for name in filter(cases.get, cases):
            SUITES[name].run(bench, log)
    except InputError as error:
        print(error, file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("Interrupted. The rows so far are saved.", file=sys.stderr)
        return 130
    print(f"\nSaved in {log.folder}")
    return 0


def _bench(arguments: argparse.Namespace) -> Bench:
    for suite in arguments.suites:
        if suite not in SUITES:
            raise InputError(f"The suite {suite} is unknown. {suggest(suite, SUITES)}")
    if ("ovens" in arguments.suites or arguments.ovens) and not (
        arguments.ovens and any(arguments.ovens.glob("*.dzn"))
    ):
        raise InputError("The suite ovens needs --ovens, with a folder that holds .dzn files.")
    for method in arguments.methods:
        default_registry().methods.pick(method)
    if not (all(0 < budget < math.inf for budget in arguments.budgets) and arguments.cap > 0):
        raise InputError("--budgets and --cap take seconds above 0.")
    if min(arguments.seeds) < 0:
        raise InputError("--seeds takes whole numbers from 0.")
    budgets = sorted({min(budget, arguments.cap) for budget in arguments.budgets})
    return Bench(
        arguments.seeds, budgets, arguments.cap, arguments.only, arguments.skip, arguments.methods, arguments.ovens
    )
