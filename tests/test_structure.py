"""The rules of the tree that import-linter cannot hold."""

import ast
from collections import defaultdict
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


@pytest.fixture(scope="module")
def modules():
    files = sorted((ROOT / "dmdesk").rglob("*.py"))
    assert files
    return {file.relative_to(ROOT).as_posix(): ast.parse(file.read_text("utf-8")) for file in files}


def only_names_things(statement):
    """A docstring, an import, or a name for a constant or for a table of other names."""
    if isinstance(statement, ast.Assign | ast.AnnAssign | ast.Expr):
        return not any(isinstance(node, ast.Call | ast.Lambda) for node in ast.walk(statement))
    if isinstance(statement, ast.FunctionDef):
        return statement.name == "__getattr__"  # an import that waits for its first use
    return isinstance(statement, ast.Import | ast.ImportFrom)


def test_no_init_file_holds_logic(modules):
    logic = [
        f"{file}:{statement.lineno}"
        for file, module in modules.items()
        for statement in module.body
        if file.endswith("__init__.py") and not only_names_things(statement)
    ]
    assert logic == []


def test_no_class_name_is_defined_twice(modules):
    files_of = defaultdict(list)
    for file, module in modules.items():
        for node in ast.walk(module):
            if isinstance(node, ast.ClassDef):
                files_of[node.name].append(file)
    assert {name: files for name, files in files_of.items() if len(files) > 1} == {}
