# Buying on a supplier's terms. Solve it with:  revmgmt solve make-to-order --config FILE
discount: 1                # with no end, this asks for the long-run average; 0.99 would discount the future
cost: 12                   # of a unit; or a moving one, such as {history: prices.csv}

demand:
  noise: {mean: 20, dispersion: 3}   # a period's demand, whose variance is 3 times its mean; Poisson without that
  # noise: {mean: 5000, sd: 1200}    # any size, give or take a standard deviation
  # noise: {mean: [20, 40, 60, 40]}  # a mean for each period, which also sets their number

orders:                    # each is optional
  fixed_cost: 150          # of placing an order
  lead_time: 2             # periods until it arrives
  # multiple: 10           # it comes in packs of this many
  # minimum: 30
  # capacity: 200          # the largest order

inventory:
  holding: 0.5             # a unit in stock, each period; or a share of the cost, such as 2%
  backlog: 8               # a unit owed, each period; or lost_sale: 20 if buyers do not wait
