# Buying raw material and pricing the product. Solve it with:  revmgmt solve make-to-order --config make-to-order.yaml
# Any number may be a formula of the params, and --set params.B=150 overrides one.
params: {A: 0.8, B: 200, C: 0.8}

discount: 0.95             # what a unit of money next period is worth now
periods: infinite          # or a whole number

# The price at which demand averages w + theta, given the raw-material `cost`.
price: A * cost + B / (w + theta) ** C

demand:
  max_lever: 70            # w runs from 0 to this; 0 fixes the price and leaves inventory control
  noise: {low: 1, high: 5} # added to w, with the mean theta; or {values: [...], probabilities: [...]}
  # multiplier: {values: [0.8, 1, 1.2], probabilities: [0.25, 0.5, 0.25]}   # of w; its mean must be 1

# Whole-number costs that drift back to the middle. Other forms:
#   {levels: [8, 10.5, 14], transition: [[0.7, 0.3, 0], [0.2, 0.6, 0.2], [0, 0.3, 0.7]]}
#   {history: prices.csv, states: 25}
cost: {low: 1, high: 20, persistence: 0.5}

inventory:
  holding: 0.5             # a unit in stock, each period
  backlog: 1               # a unit owed, each period
  limit: 50                # beyond this stock or backlog, a unit costs the penalty instead
  penalty: 100
  # max_order_up_to: 100   # buying never takes inventory above this
