"""Rules of the source tree that import-linter cannot hold."""

import ast
from pathlib import Path

import calib

SOURCES = sorted(Path(calib.__file__).parent.rglob("*.py"))


def test_no_folder_has_more_than_twenty_modules():
    folders = {path.parent for path in SOURCES}
    assert [folder.name for folder in folders if len(list(folder.glob("*.py"))) > 20] == []


def test_no_message_points_to_a_page_that_the_wheel_lacks():
    pointing = []
    for path in SOURCES:
        nodes = list(ast.walk(ast.parse(path.read_text())))
        docstrings = {id(node.value) for node in nodes if isinstance(node, ast.Expr)}
        texts = [node for node in nodes if isinstance(node, ast.Constant) and isinstance(node.value, str)]
        pointing += [
            f"{path.name}:{node.lineno}" for node in texts if ".md" in node.value and id(node) not in docstrings
        ]
    assert pointing == []
