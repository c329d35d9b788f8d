"""The docs' commands, the wheel, and the rules of the layout."""

import ast
import doctest
import importlib
import re
import shlex
import shutil
import subprocess
import sys
import zipfile

import pytest

import revmgmt
from tests.forks import run_script
from tests.support import EXAMPLES, ROOT

SOURCES = {".".join(path.relative_to(ROOT).with_suffix("").parts): path for path in (ROOT / "revmgmt").rglob("*.py")}
PAGES = ["README.md", *sorted(f"docs/{page.name}" for page in (ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """Runs the command line from a wheel, with the checkout out of sight."""
    folder = tmp_path_factory.mktemp("wheel")
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder], cwd=ROOT, check=True)
    zipfile.ZipFile(next(folder.glob("*.whl"))).extractall(folder / "site")
    for compiled in (ROOT / "revmgmt").rglob("*.nb[ic]"):  # the sources are the same, so nothing is compiled twice
        (copy := folder / "site" / compiled.relative_to(ROOT)).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(compiled, copy)
    script = f"import revmgmt.cli.app as app; assert app.__file__.startswith({str(folder)!r}); app.main()"

    def run(arguments, cwd):
        output, _ = run_script(script, arguments, cwd=cwd, path=folder / "site")
        return " ".join(output.split())

    return run


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "console")])
def test_a_walk_through_works_from_a_wheel_and_prints_what_it_shows(installed, tmp_path, page):
    commands = re.findall(r"^\$ revmgmt (.*)\n((?:[^$].*\n)*)", "".join(blocks(page, "console")), re.MULTILINE)
    assert len(commands) >= 2
    for command, shown in commands:
        printed = installed(shlex.split(command), tmp_path)
        for line in shown.splitlines():
            assert " ".join(line.split()) in printed


def test_the_problem_files_of_the_docs_load(cli, write):
    cli("init", "markdown")
    cli("init", "examples")
    write("prices.csv", (EXAMPLES / "prices.csv").read_text())
    examples = [block for page in PAGES for block in blocks(page, "yaml")]
    for block in examples:
        (revmgmt.load_study if "model:" in block else revmgmt.load_problem)(write("example.yaml", block))
    assert len(examples) >= 5
    assert revmgmt.read_series(write("t.csv", blocks("docs/tables.md", "text")[0])).values.tolist() == [8608.5, 8493]


def test_the_links_of_the_docs_lead_somewhere():
    for page in PAGES:
        for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", (ROOT / page).read_text()):
            target = (ROOT / page).parent / file if file else ROOT / page
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE) if anchor else []
            assert target.exists(), (page, file)
            assert not anchor or anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings], (
                anchor
            )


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


# A module may import from its own layer and from those before it.
LAYERS = [
    *("errors", "text", "arrays", "compiling", "sample", "bundled", "tables", "pricing", "make_to_order", "sales"),
    *("demand", "costs", "config", "report", "families", "studies", "retail", "buying", "chapter5", "cli", "__main__"),
]
FORWARDERS = {"revmgmt.__init__", "revmgmt.config.problems"}  # these only pass public names on


def imports(path):
    nodes = (node for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, ast.ImportFrom))
    return {f"{node.module}.{name.name}" for node in nodes for name in node.names if node.module.startswith("revmgmt")}


def test_imports_point_one_way():
    for name in SOURCES.keys() - FORWARDERS:
        for imported in imports(SOURCES[name]):
            assert LAYERS.index(imported.split(".")[1]) <= LAYERS.index(name.split(".")[1]), (name, imported)
            assert imported.rpartition(".")[0] not in FORWARDERS, name


def test_commands_and_the_runner_reach_a_model_through_its_family_alone():
    for name, path in SOURCES.items():  # `fit` has no model to choose, and the pool only starts numba with a season
        if name.split(".")[1] in ("cli", "studies") and name not in ("revmgmt.cli.fit", "revmgmt.studies.pool"):
            assert not [found for found in imports(path) if re.search(r"\.(pricing|make_to_order)\b", found)], name
