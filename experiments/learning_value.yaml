# What is learning the item's size worth, as less is known of it before the season?
model: markdown
problem:
  horizon: 15
  stock: 2000
  prices: [36, 48, 54, 60]
  demand: {rates: [207, 128, 96, 74]}
  review_every: 1
sweep:
  demand.uncertainty: {from: 0, to: 0.8, step: 0.1}
  demand.dispersion: [1, 10, 50]
measures: [learning_gain, known_size_gain, gain_over_fixed, value]
