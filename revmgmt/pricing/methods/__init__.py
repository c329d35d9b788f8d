"""One folder for each way to solve a pricing problem: `solver.py` speaks in problems, and the rest are its kernels.

A model reaches a kernel as its `direction`: +1 for markup, -1 for markdown, 0 for reversible. Prices come net
of salvage, which turns the terminal condition into v = 0. `pricing/solve.py` chooses among the methods.
"""
