"""Prices that may change at any time, for product-form demand: the fast path of the method `exact`.

The march runs on the clock s, the demand still to come, from the season's end (s = 0) back to its start. It follows
the marginal value d_n = v_n − v_{n−1} of every state. A state that holds its price earns u_n = revenue − rate·d_n for
each unit of clock, so d_n' = u_n − u_{n−1}. Until some state changes its decision, that is a linear system with
constant coefficients. One step of `march.py` is:

1. `step.expand` writes each d as a polynomial in the length of the step.
2. `switches.first_switch` cuts the step short where a state at an edge first gains by changing its decision. An edge
   is the boundary between a run of stocks that hold their price and a run that move to another (`edges.py`).
3. Now and then `audit.audit` looks at all the other states, and may cut the step shorter still.
4. `step.advance` moves every d to the end of the step, and `switches.switch` changes the one decision.

Far from the edges d hardly moves, so `blocks.py` lets most of a large stock sit out each step. `records.py` names
the data that all of these share.
"""
