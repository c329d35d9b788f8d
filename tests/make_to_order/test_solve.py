"""The solver against reference figures, a plain full search, closed forms, the theorems and simulation."""

from collections import Counter
from dataclasses import replace
from itertools import product
from math import floor

import numpy as np
import pytest
from hypothesis import assume, example, given
from pytest import approx

import revmgmt
from revmgmt import CostChain, Distribution, InputError, MakeToOrderProblem, evaluate_make_to_order, solve_make_to_order
from revmgmt.make_to_order import recursion
from tests.pricing.instances import seeds
from tests.support import plant

DEEPEST = 1000  # a backlog that is never filled reaches this only once it is discounted to nothing
TEST_H = {
    "params": {"A": 0.6, "B": 300, "C": 0.5, "Q": 0, "P": 0.11},
    "cost": {"low": 95, "high": 152, "persistence": 0.9},
    "inventory__holding": 10,
    "inventory__backlog": 20,
}


def test_h():
    solution = solve_make_to_order(plant(**TEST_H))
    assert solution.values[[0, -1], 50] == approx([9608.92536, 8126.43000], abs=1e-5)
    assert solution.base_stock.iloc[[0, -1]][["base_stock", "list_lever"]].to_numpy().tolist() == [[16, 13], [5, 3]]
    steps = revmgmt.pass_through(solution)
    assert [(steps < 0).mean(), (steps >= 1).mean()] == approx([0.0024, 0.138], abs=2e-4)
    year = solve_make_to_order(plant(**TEST_H, periods=12))
    assert year.policy.query("periods_left == 12 and inventory == 0").value.iloc[[0, -1]].tolist() == approx(
        [4761.54372, 3501.52533], abs=1e-5
    )


def test_i():
    free, capped = solve_make_to_order(plant()), solve_make_to_order(plant(inventory__max_order_up_to=100))
    expected = [121] * 6 + [114, 98, 49, 41, 28, -14, -18, -20, -23, -24, -26, -28, -29, -30]
    assert free.base_stock.base_stock.tolist() == expected
    assert [free.values[0, 50], capped.values[0, 50]] == approx([7926.61090, 7861.98016], abs=1e-5)
    assert [free.ratios["R_w"], capped.ratios["R_w"]] == approx([0.2582, 0.4374], abs=1e-4)
    assert all(free.assumptions.values())


def test_the_printed_stopping_rule_falls_short_within_its_bound():
    exact, printed = (solve_make_to_order(plant(), method) for method in ("exact", "dissertation"))
    assert 0.18 < (exact.values - printed.values).max() <= printed.error_bound < 0.2
    assert printed.sweeps > 200 and "(5.7)" in printed.warnings[0]


@pytest.mark.parametrize(
    ("changes", "failing"),
    [
        ({"params__A": 0.3}, "MO4"),
        ({"params__A": 1.3}, "MO5"),
        ({"params__c": -0.5}, "MO6"),
        ({"inventory__penalty": 12}, "MO2"),
        ({"price": "cost + 9 + sin(w)"}, "MO1"),
    ],
)
def test_a_broken_assumption_is_named(changes, failing):
    assert not solve_make_to_order(plant(**changes)).assumptions[failing]


def random_problem(seed):
    rng = np.random.default_rng(seed)
    count, wiggle, a = rng.integers(1, 4), rng.choice([0, 2.0]), rng.uniform(0, 1.2)
    transition = rng.dirichlet(np.ones(count), count) if rng.random() < 0.7 else np.eye(count)[rng.permutation(count)]
    spread = rng.choice([0, 0.35, 1])
    return MakeToOrderProblem(
        discount=rng.uniform(0.3, 0.8),
        periods=[None, 1, 4][rng.integers(3)],
        price=lambda cost, w: a * cost + 12 - w + wiggle * np.sin(2 * w),
        max_lever=int(rng.integers(0, 5)),
        noise=Distribution(rng.uniform(0, 3, 2) if rng.random() < 0.4 else [0, 1, 3]),
        multiplier=Distribution([1 - spread, 1 + spread]),
        cost=CostChain(np.cumsum(rng.uniform(0.5, 6, count)), transition),
        holding=rng.uniform(0, 2),
        backlog=rng.uniform(0, 6),
        limit=int(rng.integers(0, 6)),
        penalty=rng.choice([rng.uniform(0.5, 4), 30]),
        max_order_up_to=None if rng.random() < 0.6 else int(rng.integers(-2, 8)),
    )


def full_search(problem):
    """(4.7) in cash terms on a wide range, trying every (y, w). Returns g[level, y, w] and f for |x| ≤ X."""
    x, costs, a = np.arange(-DEEPEST, 81), problem.cost.levels[:, None], problem.discount
    beyond = np.maximum(np.abs(x) - problem.limit, 0)
    h = np.where(x > 0, problem.holding, problem.backlog) * (np.abs(x) - beyond) + problem.penalty * beyond
    laws = [Counter() for _ in range(problem.max_lever + 1)]
    outcomes = (zip(law.values, law.probabilities, strict=True) for law in (problem.multiplier, problem.noise))
    for (omega, p), (theta, q), w in product(*outcomes, range(len(laws))):
        whole, part = floor(omega * w + theta), (omega * w + theta) % 1
        laws[w].update({whole: p * q * (1 - part), whole + 1: p * q * part})
    cash, cap = costs * x, np.inf if problem.max_order_up_to is None else problem.max_order_up_to
    for _ in range(problem.periods or 150):
        after = -h + a * problem.cost.transition @ cash
        g = np.stack(
            [
                sum(
                    chance * (problem.price(costs, w) * d + after[:, np.maximum(np.arange(x.size) - d, 0)])
                    for d, chance in law.items()
                )
                - costs * x
                for w, law in enumerate(laws)
            ],
            axis=-1,
        )
        best = g.max(axis=-1)
        reachable = np.maximum.accumulate(np.where(x <= cap, best, -np.inf)[:, ::-1], axis=1)[:, ::-1]
        cash = np.maximum(best, reachable) + costs * x
    return g, (cash - costs * x)[:, np.abs(x) <= problem.limit]


@given(seeds)
@example(8026266)  # at one cost the firm never buys, and its backlog grows without end
def test_any_small_problem_agrees_with_a_full_search(seed):
    problem = random_problem(seed)
    assume(problem.max_order_up_to is not None or (problem.forward_cost - problem.cost.levels).max() < problem.penalty)
    solution, (g, f) = solve_make_to_order(problem), full_search(problem)
    assert solution.converged
    assert np.abs(solution.values - f).max() <= solution.error_bound + 1e-9
    assert g[np.arange(len(g))[:, None], solution.order_up_to + DEEPEST, solution.lever] == approx(f, abs=1e-7)
    assert evaluate_make_to_order(problem, solution).values == approx(f, abs=1e-7)


@given(seeds)
def test_theorems_4_1_to_4_5(seed):
    rng = np.random.default_rng(seed)
    c = rng.uniform(0, 0.9)
    problem = plant(
        params={"A": rng.uniform(c, 1), "B": rng.uniform(20, 200), "C": rng.uniform(0.2, 0.9), "c": c, "Q": 0, "P": 0},
        cost__high=8, demand__max_lever=15, inventory__limit=25, inventory__penalty=500,
        inventory__holding=rng.uniform(0.1, 3), periods=rng.choice(["infinite", "3"]).item(),
    )  # fmt: skip
    solution = solve_make_to_order(problem)
    assert all(solution.assumptions.values())
    f, y, w, x = solution.values, solution.order_up_to, solution.lever, solution.inventory
    base, clearance = solution.base_levels[-1][:, None], solution.clearance_levels[-1][:, None]
    assert np.diff(f, 2, axis=1).max() < 1e-7  # 4.1: concave
    assert np.array_equal(y, np.maximum(x, base))  # 4.2: a base stock, a list price, and three regions
    margin = problem.revenue - problem.cost.levels[:, None] * np.arange(16)
    assert np.array_equal(solution.base_stock.list_lever.head(8), margin.argmax(axis=1))
    assert set(np.diff(w, axis=1).ravel()) <= {0, 1} and np.all((w == 15) >= (x >= clearance))
    assert np.diff(np.diff(f, axis=0), axis=1).max() < 1e-7  # 4.3 and 4.5: submodular, and monotone in the cost
    assert np.all(np.diff(y, axis=0) <= 0) and np.all(np.diff(y - w, axis=0) <= 0)


def test_theorem_4_4_finite_horizons_converge():
    limit = solve_make_to_order(plant()).values
    gaps = [np.abs(solve_make_to_order(plant(periods=t)).values - limit).max() for t in (50, 100, 450)]
    assert gaps[1] / gaps[0] == approx(0.95**50, rel=1e-3) and gaps[2] < 1e-5


def test_without_a_lever_it_is_the_newsvendor():
    problem = plant(
        price=30,
        demand={"max_lever": 0, "noise": {"low": 0, "high": 19}},
        cost={"levels": [10], "transition": [[1]]},
        inventory__backlog=4,
    )
    solution, demand = solve_make_to_order(problem), np.arange(20)
    y = int(np.quantile(demand, (4 - 0.5) / (4 + 0.5), method="inverted_cdf"))
    period = (30 - 9.5) * 9.5 - 0.5 * y - np.mean(0.5 * np.maximum(y - demand, 0) + 4 * np.maximum(demand - y, 0))
    assert (solution.base_stock.base_stock[0], solution.value) == (y, approx(period / 0.05, rel=1e-10))


def test_ties_go_to_the_largest_level_and_lever():
    problem = plant(price="cost", discount=1, periods=1, params__c=1, inventory__holding=0, demand__max_lever=3)
    solution = solve_make_to_order(problem)
    assert set(solution.base_stock.base_stock) == {54} and set(solution.base_stock.list_lever) == {3}


@pytest.mark.parametrize("transition", [[[0, 1], [1, 0]], [[1, 0], [0, 1]], [[0.999, 0.001], [0, 1]]])
def test_awkward_chains_converge_at_a_discount_of_0_999(transition):
    problem = plant(discount=0.999, cost={"levels": [2.5, 9], "transition": transition})
    solution = solve_make_to_order(problem)
    assert solution.converged and solution.error_bound < 1e-8 * np.abs(solution.values).min()
    plain = solve_make_to_order(replace(problem, periods=10_000)).values
    assert solution.values == approx(plain / (1 - 0.999**10_000), rel=1e-5)


def test_a_solve_that_runs_out_of_sweeps_says_so(monkeypatch):
    truth = solve_make_to_order(plant(demand__max_lever=0)).values
    monkeypatch.setattr(recursion, "MAX_SWEEPS", 5)
    solution = solve_make_to_order(plant(demand__max_lever=0))
    assert not solution.converged and "did not converge" in solution.warnings[0]
    assert 1e-3 < np.abs(solution.values - truth).max() <= solution.error_bound


def test_the_range_widens_for_a_distant_base_stock():
    problem = plant(
        params__c=0,
        cost__high=60,
        inventory__penalty=28.1,
        inventory__limit=5,
        demand__max_lever=2,
        inventory__holding=0,
    )
    solution, wide = solve_make_to_order(problem), solve_make_to_order(problem, cover=3000)
    assert solution.values == approx(wide.values, rel=1e-9) and np.array_equal(solution.order_up_to, wide.order_up_to)


def test_buying_without_end_is_refused_unless_capped():
    with pytest.raises(InputError, match="buying without end pays: at a cost of 1"):
        solve_make_to_order(plant(inventory__penalty=2))
    solution = solve_make_to_order(plant(inventory__penalty=2, inventory__max_order_up_to=60))
    assert solution.base_stock.base_stock.max() == 60 and solution.base_stock.base_stock.isna().any()
    assert "never buys" in solution.warnings[0]


def test_a_policy_can_be_a_function_or_a_table():
    problem = plant(**TEST_H)
    best = solve_make_to_order(problem)
    assert evaluate_make_to_order(problem, best.policy).values == approx(best.values, rel=1e-9)
    simple = evaluate_make_to_order(problem, lambda cost, x: (np.maximum(x, 12), 8))
    assert np.all(simple.values < best.values)
    played = revmgmt.simulate_make_to_order(simple, runs=2000).policy
    assert abs(played.mean - played.expected) < 4 * played.standard_error
    with pytest.raises(InputError, match="pass the solution"):
        evaluate_make_to_order(plant(), solve_make_to_order(plant()).policy)


@pytest.mark.parametrize("changes", [{}, {"params__Q": 0.35, "periods": 6}, {"inventory__penalty": 5, "discount": 0.8}])
def test_simulation_agrees_with_the_solver(changes):
    solution = solve_make_to_order(plant(**changes))
    for actual in (None, plant(**changes, cost={"low": 4, "high": 24, "persistence": 0.8}, inventory__backlog=3)):
        simulation = revmgmt.simulate_make_to_order(solution, actual, runs=4000, seed=1, cost=14, inventory=-7)
        for sample in (simulation.policy, simulation.rival):
            assert abs(sample.mean - sample.expected) < 4 * sample.standard_error


def test_rho_agrees_with_simulation(monkeypatch):
    monkeypatch.setattr("revmgmt.make_to_order.simulate.SEARCH_PERIODS", 2000)  # the simple rule plays no part here
    cost = {"low": 1, "high": 20, "middle_share": 0.95, "seed": 1}
    solution = solve_make_to_order(plant(cost=cost, params__A=0.6, params__B=100, params__C=0.6))
    runs = [revmgmt.simulate_make_to_order(solution, runs=500, seed=k, cost=k + 1) for k in range(20)]
    best, blind = solution.problem.cost.steady_state @ np.array([(run.policy.mean, run.rival.mean) for run in runs])
    assert revmgmt.cost_blind_loss(solution) == approx(1 - blind / best, abs=0.004)
    assert revmgmt.cost_blind_loss(solve_make_to_order(plant(cost={"levels": [7], "transition": [[1]]}))) == approx(
        0, abs=1e-10
    )


def test_advice_between_levels_and_beyond_the_limit():
    advice = revmgmt.advise_make_to_order(plant(), cost=9.4, inventory=10)
    assert (advice.order, advice.lever, advice.cost_level) == (39, 45, 9)
    assert advice.price == approx(0.8 * 9.4 + 200 / 48**0.8)
    assert revmgmt.advise_make_to_order(plant(), 9, -300).order == 349
    assert revmgmt.advise_make_to_order(plant(), 9, 900).lever == 70
    assert "outside" in revmgmt.advise_make_to_order(plant(), 30, 0).warnings[-1]
