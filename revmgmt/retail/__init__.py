"""From a shop's sales to a price for every item. Each step takes all the items at once.

setting.py     the problem of an average item, and where the sales lie in its season
catalogue.py   each item's own problem, stock, price in force and past changes
forecasts.py   how much each item is expected to sell
values.py      what each price that an item may have now is worth
choice.py      the price that each item gets
promises.py    the range of what it will earn
price_list.py  the steps in order, and the list

The backtest calls the same steps week by week, from `weekly.py`.
"""
