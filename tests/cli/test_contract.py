"""Keys, flags and commands are public: once released, they stay, and the reference names each."""

import subprocess
import sys
from dataclasses import asdict, fields
from pathlib import Path

import yaml

from tsched.cli.arguments import COMMANDS, flag_parser
from tsched.metrics.choice import Selection
from tsched.registry import Registry
from tsched.registry.recipes import CONF

DOCS = Path(__file__).parents[2] / "docs"
CONFIG = yaml.safe_load((CONF / "config.yaml").read_bytes())
GROUPS = {"problem", "instance", "method", "formulation", "epsilon", "experiment"}
KEYS = {"input", "jobs", "prices", "start", "end", "from", "time_limit", "seed", "metrics", "reference", "schedules"}
KEYS |= {"report", "check", "select.weights", "select.index", "select.by", "select.machines", "select.budget"}
KEYS |= {"goal", "now", "pin", "compare", "replan", "redo", "freeze", "quantities"}
KEYS |= {"reused", "unlisted", "move_cost", "daily", "plant", "versus"}
FLAGS = {"-h", "--help", "--version", "-m", "--multirun", "-cd", "--config-dir", "-c", "--cfg", "--resolve"}
FLAGS |= {"-p", "--package", "-i", "--info"}


def test_the_keys_flags_and_commands_are_pinned():
    groups = {next(iter(entry)) for entry in CONFIG["defaults"] if isinstance(entry, dict)}
    assert {group for group in groups if "hydra" not in group} == GROUPS
    assert {*CONFIG, *(f"select.{key}" for key in CONFIG["select"])} - {"defaults", "hydra", "select"} == KEYS
    assert {flag for action in flag_parser()._actions for flag in action.option_strings} == FLAGS
    assert set(COMMANDS) == {"init", "plugins", "resume", "backtest"}
    assert CONFIG["select"] == asdict(Selection())


def test_the_reference_names_every_key_flag_and_command():
    text = (DOCS / "reference.md").read_text(encoding="utf-8")
    names = [*GROUPS, *KEYS, *FLAGS, *(f"tsched {command}" for command in COMMANDS)]
    assert [name for name in names if f"`{name}`" not in text and f"`{name} " not in text] == []


def test_the_reference_names_every_option_of_the_built_in_plugins():
    text = (DOCS / "reference.md").read_text(encoding="utf-8")
    registry = Registry(installed=False)
    shelves = {"instance": registry.problems, "method": registry.methods, "epsilon": registry.strategies}
    options = {
        (group, field.name)
        for group, shelf in shelves.items()
        for plugin in shelf.values()
        if isinstance(plugin.options, type)
        for field in fields(plugin.options)
    }
    assert [f"{g}.{name}" for g, name in options if f"{g}.{name}" not in text and f"`{name}`" not in text] == []


def test_the_help_names_every_key(sh):
    said = sh("--help")
    assert (
        said.code == 0
        and [key for key in GROUPS | KEYS if f"{key}=" not in said.out.replace("plant.KEY=", "plant=")] == []
    )


def test_the_config_can_be_shown(sh):
    assert yaml.safe_load(sh("problem=single instance.seed=7 --cfg job").out)["instance"]["seed"] == 7
    assert sh("--version").out.startswith("tsched 1.")


def test_the_help_loads_no_heavy_library():
    code = "import sys; from tsched.cli import main; main(['--help']); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, encoding="utf-8", check=True).stdout
    assert not {"hydra", "cvxpy", "numba", "scipy", "highspy", "matplotlib"} & set(loaded.splitlines()[-1].split())
