"""The code in docs/researcher/plugins.md works as printed, and its reference is whole."""

import dataclasses
import os
import re
import shlex
import subprocess
import sys
import tomllib
from pathlib import Path

import tsched
import tsched.testing
from tsched.registry.hooks import HOOKS

DOCS = Path(__file__).parents[2] / "docs" / "researcher"
PAGE, LIBRARY = ((DOCS / name).read_text(encoding="utf-8") for name in ("plugins.md", "library.md"))
PROJECT, MODULE, COMMANDS, TEST = re.findall(r"^```\w+\n(.*?)^```", PAGE, re.DOTALL | re.MULTILINE)[:4]


def install(folder):
    """Leave what `pip install -e .` would, without a network."""
    project = tomllib.loads(PROJECT)["project"]
    info = folder / f"{project['name']}-{project['version']}.dist-info"
    info.mkdir()
    entries = "".join(f"{name} = {module}\n" for name, module in project["entry-points"]["tsched"].items())
    (info / "entry_points.txt").write_text(f"[tsched]\n{entries}", encoding="utf-8")
    (info / "METADATA").write_text(f"Name: {project['name']}\nVersion: {project['version']}\n", encoding="utf-8")
    (folder / "thrifty.py").write_text(MODULE, encoding="utf-8")


def test_the_guide_leads_to_a_working_heuristic(tmp_path):
    def python(*words):
        paths = os.pathsep.join(filter(None, [str(tmp_path), os.environ.get("PYTHONPATH")]))
        environment = os.environ | {"PYTHONPATH": paths}
        subprocess.run([sys.executable, *words], cwd=tmp_path, env=environment, check=True)

    install(tmp_path)
    for line in COMMANDS.splitlines()[1:]:
        python("-m", *shlex.split(line.removeprefix("$ ")), *([] if "report=" in line else ["report=false"]))
    python("-c", f"{TEST}\ntest_it_conforms()")
    assert len(list(tmp_path.rglob("front.csv"))) == 3


def test_the_guide_takes_under_40_lines():
    assert (PROJECT + MODULE + COMMANDS + TEST).count("\n") < 40


def test_the_reference_names_every_public_name_hook_and_field():
    records = [record for _, types in HOOKS.values() for record in types]
    fields = [field.name for record in [*records, tsched.Milp] for field in dataclasses.fields(record)]
    written = set(re.findall(r"\w+", " ".join(re.findall(r"`([^`\n]+)`", PAGE + LIBRARY))))
    assert {*tsched.__all__, *tsched.testing.__all__, *HOOKS, *fields} - written == {"tsched_engines"}
