"""The packages under plugins/ use the public API alone, and cost nothing at start-up. Their own tests do the rest."""

import ast
import os
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import tsched
import tsched.plant.compiled
import tsched.testing

PACKAGES = sorted((Path(__file__).parents[2] / "plugins").glob("*/tsched_*"))
PUBLIC = {module.__name__: {*module.__all__} for module in (tsched, tsched.testing, tsched.plant.compiled)}


def private_uses(source):
    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.Import(names=names):
                yield from (n.name for n in names if n.name.startswith("tsched.") and n.name not in PUBLIC)
            case ast.ImportFrom(module=str(module), names=names) if module.partition(".")[0] == "tsched":
                yield from (f"{module}.{n.name}" for n in names if n.name not in PUBLIC.get(module, ()))
            case ast.Attribute(value=ast.Name(id="tsched"), attr=name) if name not in {*PUBLIC["tsched"], "testing"}:
                yield f"tsched.{name}"


def private_members():
    """Return the private attributes and methods of the classes that a plugin is handed."""
    files = {
        Path(sys.modules[getattr(tsched, name).__module__].__file__) for name in tsched.__all__ if name[0].isupper()
    }
    return {name for file in files for name in underscored(file.read_text(encoding="utf-8"), own=True)}


def underscored(source, own):
    """Return the names with an underscore that code reads from `self`, or else from other objects."""
    nodes = (node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Attribute))
    return {node.attr for node in nodes if node.attr.startswith("_") and (ast.unparse(node.value) == "self") == own}


@pytest.mark.parametrize("package", PACKAGES, ids=lambda package: package.name)
def test_a_package_and_its_tests_use_the_public_api_alone(package):
    hidden = private_members()
    for file in [*package.rglob("*.py"), *package.parent.glob("tests/*.py")]:
        source = file.read_text(encoding="utf-8")
        assert [*private_uses(source), *underscored(source, own=False) & hidden] == [], file


@pytest.mark.parametrize("package", PACKAGES, ids=lambda package: package.name)
def test_a_package_does_not_send_pip_to_an_index_for_tsched(package):
    project = tomllib.loads((package.parent / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    needed = [
        *project["dependencies"],
        *(r for extra in project.get("optional-dependencies", {}).values() for r in extra),
    ]
    assert [name for name in needed if name.lower().startswith("tsched")] == []


def test_private_uses_are_seen():
    source = "import tsched.model\nfrom tsched import Job, auto\nfrom tsched.model import Job\ntsched.cli.main()"
    assert list(private_uses(source)) == ["tsched.model", "tsched.auto", "tsched.model.Job", "tsched.cli"]
    assert underscored("search._checker(self._points)", own=False) & private_members() == {"_checker"}


def test_all_three_register_together_and_import_no_library():
    code = """
import sys, tsched
registry, before = tsched.Registry(installed=False), set(sys.modules)
for name in sys.argv[1:]:
    registry.register(__import__(name))
print(*sorted({name.partition(".")[0] for name in set(sys.modules) - before} - sys.stdlib_module_names))
"""
    paths = os.pathsep.join(str(package.parent) for package in PACKAGES)
    command = [sys.executable, "-c", code, *(package.name for package in PACKAGES)]
    imported = subprocess.check_output(command, env=os.environ | {"PYTHONPATH": paths}, encoding="utf-8")
    assert imported.split() == ["tsched_cpsat", "tsched_example", "tsched_pymoo"]
