"""Review dates with uncertain or lumpy demand, and with rules on price changes.

The state at a review is the price in force, the rule state (changes left, and reviews still to wait), the units
sold, and the clock: the buyers expected so far at the prices charged. A pass goes back from the last period and
finds the *held value* of each price: what is still earned by charging it for this period and deciding well from
then on. Held values are smooth, so they are kept on a few nodes of the clock and on a lattice of the units sold.
`solver.py` repeats the pass on finer grids until the value stops moving.

    course.py   a problem as the kernels see it
    sweep.py    one pass
    choice.py   the decision at a review, from the held values
    period.py   held values, from the values at the next review
    law.py      the chances of a period's demand
"""
