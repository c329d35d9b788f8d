# Fitted to groups.csv. One unit of time is one week.
# This is a new item of the range; study.yaml plans each item of the sales file.
# Check the stock, horizon and salvage, then:  revmgmt solve markdown --config problem.yaml
params:
  size: 1  # demand against the average item's; items.csv has each item's
  extra_elasticity: 0  # of the item's group, over the common one
time_unit: "week"
horizon: 6
stock: 2000  # the items' average opening stock
prices:
  regular: 100
  discounts: [0.3, 0]
demand:
  rates:  # sales a period at each discount
    - size * 187.3006 * 0.7 ^ extra_elasticity  # at 70; 95% interval 181.9 to 192.9
    - size * 99.98981  # at 100; 95% interval 95.57 to 104.6
  uncertainty: 0.01174  # how far a new item's size may be from 1
  dispersion: 1 + 0 * size  # the variance of a period's sales over their mean
salvage: 0  # what an unsold unit is worth
review_every: 1  # the time between changes of price
