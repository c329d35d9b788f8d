"""Tables that plan many items at once.

Counted in shares of the regular price, items with one ladder, one season and one law of demand have the same plan.
They differ only in their stock and their pace, which is the sales that they expect at their busiest price.

    shapes.py    what items have in common, and its tables
    lookups.py   what each price is worth to each item
    ranges.py    the range of what each will earn
"""
