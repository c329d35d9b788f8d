"""Quantities that are too large to count one by one, counted in steps.

The same solvers take the problem in steps. Its money is divided by the step, so that prices stay those of a unit.

    grid.py      the choice of a step, and the problem in steps
    policy.py    a policy in steps, which takes and gives units
    solution.py  a solution in steps, shown in units
"""
