"""The capped base stock against the optimum, on Zipkin's instances: python -m experiments.capped.

They are small enough for the optimum, so the rule is asked for directly, and is then valued exactly.
"""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

import revmgmt
from revmgmt.chapter5.literature import RUN, load_literature
from revmgmt.make_to_order.capped import capped_base_stock


def instances(name: str) -> list[Any]:
    study = load_literature(name, None)[0].studies[RUN]
    return [study.job.case(values).problem for values in study.cases.values(np.arange(study.cases.count))]


def compared(problem: revmgmt.MakeToOrderProblem) -> dict[str, float]:
    """Shares of the optimal cost: the rule's excess, the error of its simulated cost, and the bound's shortfall."""
    best, rule = revmgmt.solve_make_to_order(problem).value, capped_base_stock(problem, revmgmt.solve_make_to_order)
    value = revmgmt.evaluate_make_to_order(problem, rule).value
    return {
        "lead time": problem.orders.lead_time,
        "excess": value / best - 1,
        "simulated": rule.value / value - 1,
        "bound": 1 - (rule.bound or 0) / best,
    }


if __name__ == "__main__":
    table = pd.DataFrame(map(compared, instances("zipkin"))).set_index("lead time")
    print((100 * table.groupby("lead time").agg(["mean", "min", "max"])).round(2).to_string())
