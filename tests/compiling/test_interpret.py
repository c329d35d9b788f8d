"""Kernels as plain Python: the same answers as compiled code, and only where that spares a wait."""

import json
import os
import subprocess
import sys
from unittest import mock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from revmgmt import best_fixed_price, solve_pricing
from revmgmt.compiling import interpret
from revmgmt.compiling.interpret import soonest, sparing_the_compiler
from revmgmt.pricing.kernels.ladder import envelope
from tests.pricing.instances import irregular, regular, seeds
from tests.support import MODELS, ROOT, default

# Plain Python would take half a minute over the million periods that a make-to-order summary is simulated on.
BRIEFLY_OBSERVED = (
    "from revmgmt.make_to_order import arena; arena.OBSERVED = 5000; import revmgmt.cli.app as a; a.main()"
)


def nothing_compiled():
    return mock.patch.object(interpret, "is_compiled", return_value=False)


def answers(problem, model):
    solution = solve_pricing(problem, model)
    schedule = solution.pricing_policy.intervals(problem.stock, problem.prices[problem.start_index(model)])
    return solution.values, [x for row in schedule for x in row], best_fixed_price(problem, model).value


@settings(max_examples=settings().max_examples // 2)
@given(seeds, st.sampled_from([lambda seed: regular(seed, 10), irregular]), st.sampled_from(MODELS))
def test_python_gives_the_compiled_answers(seed, draw, model):
    values, schedule, fixed = answers(draw(seed), model)
    with nothing_compiled(), sparing_the_compiler():
        plain = answers(draw(seed), model)
    assert plain == (approx(values, rel=1e-9), approx(schedule, abs=1e-6), approx(fixed, rel=1e-12))


def test_python_is_chosen_only_when_allowed_uncompiled_and_brief():
    with nothing_compiled():
        assert soonest(envelope, 0) is envelope
        with sparing_the_compiler():
            assert [soonest(envelope, 0.4, patience=1) is envelope for _ in range(3)] == [False, False, True]
    solve_pricing(default(), "reversible")
    with sparing_the_compiler():
        assert soonest(envelope, 0) is envelope


@pytest.mark.parametrize("words", [*(f"solve {model}" for model in MODELS), "advise markdown --stock 9 --time 0.9"])
def test_a_first_small_command_compiles_nothing(words, cli, tmp_path):
    arguments = [*words.split(), "--config", str(ROOT / "configs" / "default.yaml")]
    environment = {**os.environ, "PYTHONPATH": str(ROOT), "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    first = subprocess.run(
        [sys.executable, "-m", "revmgmt", *arguments], env=environment, capture_output=True, text=True, check=True
    )
    assert not list((tmp_path / "cache").rglob("*.nbc"))
    assert first.stdout.split() == cli(*arguments).out.split()


@pytest.mark.parametrize(
    "words",
    [
        *(f"solve {model} --config default.yaml" for model in MODELS),
        "solve markdown --config default.yaml --set review_every=0.25 --set demand.uncertainty=0.3 --set stock=6",
        "solve make-to-order --config plant.yaml --set periods=2",
    ],
)
def test_with_the_compiler_switched_off_the_answer_is_the_same(words, cli):
    arguments = [str(ROOT / "configs" / word) if word.endswith(".yaml") else word for word in words.split()]
    environment = {**os.environ, "PYTHONPATH": str(ROOT), "NUMBA_DISABLE_JIT": "1"}
    command = [sys.executable, "-c", BRIEFLY_OBSERVED, *arguments, "--json"]
    plain = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert plain.returncode == 0, plain.stderr
    assert json.loads(plain.stdout)["value"] == approx(cli(*arguments, "--json").json["value"], rel=1e-7)
