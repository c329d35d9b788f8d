# A season's stock to price. Solve it with:  revmgmt solve markdown --config markdown.yaml
# Any number may be a formula of the params, and --set params.size=2 overrides one.
params:
  size: 1

horizon: 12                # the season's length, here in weeks
stock: 200                 # units on hand at time 0
prices: [29, 39, 49, 59]

demand:
  # Sales a week at each price. One formula of `price` also works: size * 120 * exp(-price / 25)
  rates: [size * 38, size * 25, size * 17, size * 11]
  # A multiplier of those rates over time. Leave it out for even demand, or give a table:
  #   {values: [1.5, 1, 0.5]}                       equal periods at constant levels
  #   {times: [0, 4, 12], values: [1, 1.5, 0.2]}    straight lines between points
  season: 1.4 - 0.8 * t / T

salvage: 0                 # what an unsold unit is worth
# start_price: 49          # the price in force before time 0
# review_every: 1          # change prices only at times 0, 1, 2, ...
