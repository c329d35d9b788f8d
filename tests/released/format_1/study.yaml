# Many cases of one problem. Run it with:  revmgmt run study.yaml
model: markdown

problem:                   # or the name of a problem file
  params: {size: 1}
  horizon: 12
  stock: 200
  prices: [29, 39, 49, 59]
  demand:
    rates: size * 120 * exp(-price / 25)

sweep:                     # every combination of these dotted keys
  stock: {from: 100, to: 400, step: 50}
  params.size: [0.8, 1, 1.2]

# cases: items.csv         # one case a row: columns are dotted keys, and `id` is a label
# draws: {count: 100, salvage: {uniform: [0, 10]}}
# seed: 0

measures: [value, gain_over_fixed]
# policies: true           # also write each case's policy
