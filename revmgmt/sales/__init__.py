"""The steps from a user's table to one row for each item and period. `read.py` calls them in this order.

wide.py      a pair of columns for each item becomes a row for each item
guesses.py   which column holds what
periods.py   dates and period numbers
items.py     which columns name an item
prices.py    the price paid, from revenue or from a discount if need be
controls.py  promotions and other things that move demand
rows.py      gaps, bad values, repeats and stock
orders.py    order lines into periods, net of returns
absent.py    periods that have no row

`history.py` and `regular.py` then read each item's rows as a merchant would.
"""
