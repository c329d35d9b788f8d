"""The docs' commands, the wheel, and the rules of the layout."""

import ast
import doctest
import importlib
import os
import re
import shlex
import subprocess
import sys
import zipfile

import pytest

import revmgmt
from tests.support import ROOT

SOURCES = {".".join(path.relative_to(ROOT).with_suffix("").parts): path for path in (ROOT / "revmgmt").rglob("*.py")}


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """Runs the command line from a wheel, with the checkout out of sight."""
    folder = tmp_path_factory.mktemp("wheel")
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder], cwd=ROOT, check=True)
    zipfile.ZipFile(next(folder.glob("*.whl"))).extractall(folder / "site")
    script = f"import revmgmt.cli.app as app; assert app.__file__.startswith({str(folder)!r}); app.main()"

    def run(arguments, cwd):
        environment = {**os.environ, "PYTHONPATH": str(folder / "site")}
        done = subprocess.run(
            [sys.executable, "-c", script, *arguments], cwd=cwd, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return " ".join(done.stdout.split())

    return run


@pytest.mark.parametrize("page", ["README.md", "docs/from-sales.md", "docs/from-prices.md"])
def test_a_walk_through_works_from_a_wheel_and_prints_what_it_shows(installed, tmp_path, page):
    commands = re.findall(r"^\$ revmgmt (.*)\n((?:[^$].*\n)*)", "".join(blocks(page, "console")), re.MULTILINE)
    assert len(commands) >= 2
    for command, shown in commands:
        printed = installed(shlex.split(command), tmp_path)
        for line in shown.splitlines():
            assert " ".join(line.split()) in printed


def test_the_wheel_carries_chapter_5(installed, tmp_path):
    assert "matches" in installed(["reproduce", "chapter5", "--only", "h"], tmp_path)


def test_the_python_examples_of_the_docs_run(cli):
    for arguments in (["markdown", "season.yaml"], ["make-to-order", "plant.yaml"], ["study"], ["examples"]):
        cli("init", *arguments)
    names = {}
    for block in blocks("docs/python.md", "python"):
        exec(block, names)
    assert names["solution"].value > 0
    assert [name for name in revmgmt.__all__ if name not in (ROOT / "docs/python.md").read_text()] == []


def test_docstring_examples():
    results = [
        doctest.testmod(importlib.import_module(name)) for name, path in SOURCES.items() if ">>>" in path.read_text()
    ]
    assert len(results) > 3 and not any(result.failed for result in results)


def imports(path):
    nodes = (node for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, ast.ImportFrom))
    return {node.module for node in nodes if node.module.startswith("revmgmt.")}


def test_imports_point_one_way():
    for name, path in SOURCES.items():
        layers = {module.split(".")[1] for module in imports(path)}
        if name.split(".")[1] in ("pricing", "make_to_order", "tables"):
            assert layers.isdisjoint({"cli", "studies", "report", "chapter5", "config"}), name
