"""Order terms, lost sales and the long-run average: value iteration that assumes no shape of the policy.

The state is the cost level, the stock after this period's delivery, and the orders still to come. As in the
dissertation, values are net of what the stock and those orders cost today.

    space.py     the states of one solve
    stage.py     one period's data
    kernels.py   one period back
    sums.py      its sums, where demand is wide
    iterate.py   all periods, or the fixed point, on one space
    leap.py      a short cut to that fixed point, where sweeps are slow
    solver.py    wider spaces, until the answer no longer depends on them
"""
