"""The page rewords the library's advice by its text, so a change of that text must not pass unseen."""

import ast
import re
from pathlib import Path

import tsched
from tsched.app import advice
from tsched.plant.week.pinning import redo_key
from tsched.readers.jobs.section import JobSection

LINE = JobSection("jobs.csv", Path(), None).line("unit", "h")
# For values that are worked out, by how their expression begins or ends.
SAMPLES = {r"(.*\.)?line\b": LINE, r"redo_key\(": redo_key(["A7"]), r"hints\.key$": "base_load"}


def sentences():
    """Return the texts in the library's source, with its constants filled in and a stand-in for other values."""
    files = [path for path in Path(tsched.__file__).parent.rglob("*.py") if path != Path(advice.__file__)]
    nodes = [node for path in files for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))]
    constants = {
        node.targets[0].id: node.value.value
        for node in nodes
        if isinstance(node, ast.Assign)
        and isinstance(node.targets[0], ast.Name)
        and isinstance(node.value, ast.Constant)
    }

    def told(part):
        if isinstance(part, ast.Constant):
            return str(part.value)
        if isinstance(part, ast.JoinedStr):
            return "".join(map(told, part.values))
        code = ast.unparse(part.value)
        return next((text for kind, text in SAMPLES.items() if re.match(kind, code)), str(constants.get(code, "X")))

    return "\n".join(told(node) for node in nodes if isinstance(node, ast.Constant | ast.JoinedStr))


def test_every_rewording_meets_a_text_of_the_library():
    texts = sentences()
    patterns = [one for typed in advice._ON_THE_PAGE for one in ([typed] if "(" in typed else typed.split("|"))]
    assert [typed for typed in patterns if not re.search(typed, texts, re.MULTILINE)] == []
