"""The steps from a user's files to one row for each item and period. `read.py` calls them in this order.

systems/     the exports of shop systems, which known.py cuts down to the columns that matter
events/      flights and nights, whose periods count down to an end of their own
wide.py      in any other table, a pair of columns for each item becomes a row for each item
guesses.py   which column holds what
periods.py   dates and period numbers
items.py     which columns name an item, whose id ids.py keeps exact
prices.py    the price paid, from revenue or from a discount if need be
controls.py  promotions and other things that move demand
rows.py      gaps, bad values, repeats and stock
timeline.py  overlapping downloads, the days asked for, and rows into periods, with orders.py and absent.py
products.py  the stock and prices now, which stocked.py joins to the sales

`record.py` has the result. `history.py`, `regular.py` and `styles.py` then read it as a merchant would.
"""
