"""The disk cache of compiled kernels, on a small package whose kernel reaches a helper two files away."""

import re
import sys

import pytest

from tests.forks import run_script
from tests.support import ROOT

JIT = "from revmgmt.compiling.jit import inner, kernel\n"
FILES = {
    "__init__.py": "",
    "far.py": JIT + "@inner\ndef bonus(): return 1\n",
    "near.py": JIT + "from toy import (\n far,\n)\n@inner\ndef extra(): return far.bonus()\n",
    "top.py": JIT + "from toy.near import extra\n@kernel\ndef total(x): return x + extra()\n",
}
SCRIPT = "from toy.top import total; print(total(10), 'loaded' if total.stats.cache_hits else 'compiled')"
# With this limit a small index can be written, and compiled code cannot.
FULL_DISK = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000)); "


@pytest.fixture
def run(write, tmp_path):
    def call(before="", after=""):
        script = f"import sys; sys.dont_write_bytecode = True\n{before}{SCRIPT}\n{after}"
        output, errors = run_script(script, cwd=tmp_path, path=ROOT, NUMBA_CACHE_DIR=str(tmp_path / "cache"))
        assert errors == ""
        return output.strip()

    for name, text in FILES.items():
        write(f"toy/{name}", text)
    assert call() == "11 compiled"
    return call


def test_an_edit_to_a_helper_in_another_file_is_noticed(run, write):
    write("toy/unrelated.py", "")
    assert run() == "11 loaded"
    write("toy/far.py", FILES["far.py"].replace("1", "2"))
    assert (run(), run()) == ("12 compiled", "12 loaded")


def test_a_damaged_file_is_compiled_again_and_mended(run, tmp_path):
    def flip(content):
        return content[:1500] + bytes([content[1500] ^ 1]) + content[1501:]

    for pattern, damage in (("*.nbi", lambda _: b""), ("*.nbc", lambda content: content[:100]), ("*.nbc", flip)):
        (file,) = (tmp_path / "cache").rglob(pattern)
        file.write_bytes(damage(file.read_bytes()))
        assert (run(), run()) == ("11 compiled", "11 loaded")


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no limit on the size of a process's files")
def test_a_failed_write_costs_a_compilation_and_never_brings_back_old_code(run, write):
    write("toy/far.py", FILES["far.py"].replace("1", "2"))
    assert (run(FULL_DISK), run(), run()) == ("12 compiled", "12 compiled", "12 loaded")


def test_a_kernel_that_allocates_and_draws_is_loaded_without_the_compiler(run, write):
    body = "    np.random.seed(1)\n    return x + np.zeros(3 + int(np.random.random())).size\n"
    write("toy/top.py", f"import numpy as np\nfrom revmgmt.compiling.jit import kernel\n@kernel\ndef total(x):\n{body}")
    reports = [run(after="print('numba.np.arraymath' in sys.modules)").split() for _ in range(2)]
    assert reports == [["13", "compiled", "True"], ["13", "loaded", "False"]]


# Numba itself goes on working in each case, as it would in a release that renamed the name.
HIDDEN = """
import builtins
def hiding(name, scope=None, *more, usual=builtins.__import__, **named):
    if name == {!r} and (scope or {{}}).get("__name__", "").startswith("revmgmt"):
        raise ImportError(name)
    return usual(name, scope, *more, **named)
builtins.__import__ = hiding
"""
CHANGES = {
    "a class is renamed": HIDDEN.format("numba.core.caching"),
    "an attribute is renamed": "import revmgmt.compiling.cache as c; c.KernelCache._impl = property(); ",
    "the options are gone": HIDDEN.format("numba.core.cpu"),
}


def test_without_any_cache_the_answer_is_still_right(run):
    assert run("import numba.core.caching as c; del c.IndexDataCacheFile; ") == "11 compiled"


@pytest.mark.parametrize("change", CHANGES)
def test_without_a_private_name_of_numba_code_is_still_kept_and_never_stale(run, write, change):
    before = CHANGES[change]
    run(before)
    assert run(before) == "11 loaded"
    write("toy/far.py", FILES["far.py"].replace("1", "2"))
    assert run(before) == "12 compiled"


def test_only_one_package_knows_numbas_insides():
    for path in (ROOT / "revmgmt").rglob("*.py"):
        assert path.parent.name == "compiling" or not re.search(r"numba\.core|\._cache\b|\.py_func", path.read_text())
