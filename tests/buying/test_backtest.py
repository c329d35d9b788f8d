import json

import numpy as np
import pandas as pd
from pytest import approx

from revmgmt import backtest_buying, cost_blind_policy, fit_cost, load_problem, solve_make_to_order
from revmgmt.make_to_order import walk
from tests.support import EXAMPLES, plant


def test_foresight_is_the_optimum_of_a_chain_that_is_certain():
    costs, shift = np.array([6.0, 4, 9, 12, 5]), np.eye(5, k=1) + np.diag([0, 0, 0, 0, 1])
    problem = plant(periods=5, cost={"levels": costs.tolist(), "transition": shift.tolist()})
    played = walk.along(problem, walk.foreseeing(problem, costs), np.append(costs, 5)[None], 40_000).profits
    best = solve_make_to_order(problem).values[problem.cost.nearest(6), problem.limit]
    assert played.mean() == approx(best, abs=4 * played.std() / 200)


def test_the_buyer_cannot_see_later_prices(write):
    prices, config = (
        pd.read_csv(EXAMPLES / "prices.csv", skiprows=1),
        write("b.yaml", (EXAMPLES / "buying.yaml").read_text()),
    )
    results = []
    for factor in (1, 1.5):
        write(
            "prices.csv",
            prices.assign(price=prices.price * np.where(prices.index >= 100, factor, 1)).to_csv(index=False),
        )
        results.append(backtest_buying(config, "2020"))
    calm, dear = (result.decisions.order for result in results)
    assert calm[:40].tolist() == dear[:40].tolist() and calm[40:].tolist() != dear[40:].tolist()
    profits = results[0].profits.mean()
    assert profits.idxmax() == "hindsight" and results[0].realised_gain == approx(
        profits.cost_aware - profits.cost_blind
    )


def test_a_buyer_is_warned_before_stocking_up_on_a_weakly_known_mean(cli, write):
    wander = 40 + np.cumsum(np.random.default_rng(1).normal(0, 2.5, 60))
    write("prices.csv", pd.DataFrame({"price": wander}).to_csv(index=False))
    problem = (
        "make-to-order",
        "--config",
        write("b.yaml", (EXAMPLES / "buying.yaml").read_text()),
        "--set",
        "inventory.holding=0.1",
    )
    assert "periods of demand" in json.dumps(cli("solve", *problem, "--json").json["warnings"])
    assert "outside the model's" in cli("advise", *problem, "--cost", 400, "--inventory", 0).err
    assert not any(
        "periods of demand" in text for text in solve_make_to_order(load_problem(EXAMPLES / "buying.yaml")).warnings
    )


def test_the_gain_on_a_random_walk_against_plain_walks():
    """The plain walks keep their windfalls, which are 0 only on average."""
    problem = load_problem(EXAMPLES / "buying.yaml", {"price": 0, "demand.max_lever": 0, "inventory.holding": 0.2})
    policies = solve_make_to_order(problem).rule, cost_blind_policy(problem)
    plans, fit = (
        [walk.consulting(policy, problem, 12) for policy in policies],
        fit_cost(EXAMPLES / "prices.csv", 1),
    )
    steps = np.random.default_rng(7).normal(0, fit.deviation * (2 - 2 * fit.persistence) ** 0.5, (40_000, 12))
    paths = 42 + np.column_stack([np.zeros(40_000), steps.cumsum(axis=1)])
    own, blind = (walk.along(problem, plan, paths, 40_000).profits for plan in plans)
    found = walk.gain_if_random_walk(problem, problem.cost, plans, 42, 12)
    assert found == approx((own - blind).mean(), rel=0.12) and found < 0
