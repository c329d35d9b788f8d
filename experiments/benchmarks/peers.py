"""Runs in an environment of its own: prints the costs and the seconds of stockpyl or DynaPlex, as JSON."""

from __future__ import annotations

import json
import sys
import time


def stockpyl(mean: float) -> tuple[float, float]:
    from stockpyl.ss import s_s_discrete_exact

    started = time.perf_counter()
    _, _, cost = s_s_discrete_exact(1, 9, 64, True, mean)
    return float(cost), time.perf_counter() - started


def dynaplex(lost_sale: float, lead_time: int) -> tuple[float, float]:
    """Only its second solve is timed, which leaves out the compiling and also the search for the states."""
    from dynaplex import ExactSolver
    from dynaplex.modelling import DiscreteDist
    from dynaplex.models.lost_sales import LostSalesMDP

    solver = ExactSolver(LostSalesMDP(float(lost_sale), 1.0, lead_time, DiscreteDist.poisson(5.0)), epsilon=1e-5)
    solver.solve()
    started = time.perf_counter()
    cost = solver.solve().cost
    return float(cost), time.perf_counter() - started


if __name__ == "__main__":
    print(json.dumps([globals()[sys.argv[1]](*arguments) for arguments in json.loads(sys.argv[2])]))
