"""Review dates with a size that drifts.

The state at a review is the price in force, the rule state, the stock, the forecast size s and its spread P. A pass
goes back from the last period and finds the *held value* of each price, as the method `learning` does, on a grid of
the last three. Between the nodes it is cubic in the stock and the size, and quadratic in the root of the spread.

    law.py       how a period's demand is drawn, and what it teaches
    grid.py      the nodes, and reading between them
    period.py    held values from the values at the next review, and those from held values
    table.py     a pass, kept for lookups
    solver.py    one problem, on finer and finer grids
    playouts.py  many items' seasons played on a table
"""
