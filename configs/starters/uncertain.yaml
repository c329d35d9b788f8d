# A new item whose demand is not yet known. Plan it with:  revmgmt solve markdown --config FILE
horizon: 15                # the season's length, here in weeks
stock: 2000
review_every: 1            # the price can change at times 0, 1, 2, ...

prices:
  regular: 60
  discounts: [0, 0.1, 0.2, 0.4]
  # ending: 0.99           # round each reduced price down to this ending
  # floor: 40              # leave out any price below this

demand:
  rates: [74, 96, 128, 207]  # an average item's sales a week, in the order of the discounts
  uncertainty: 0.3         # this item may sell about 30% more or less than that
  dispersion: 10           # a week's sales vary 10 times as much as Poisson's, in variance
  # season: {values: [1.2, 1, 0.8], period: 5}   # multipliers that last 5 weeks each

salvage: 0                 # what an unsold unit is worth; below 0, what it costs to get rid of

rules:                     # each is optional
  max_changes: 2
  min_hold: 2              # after a change, no other for this long
  # first_change: 1        # no change before this time
  # change_cost: 50
  # min_step: 0.1          # a change, as a share of the price in force
  # max_step: 0.4
  # sell_through: 0.95     # the least share of the stock expected to sell
