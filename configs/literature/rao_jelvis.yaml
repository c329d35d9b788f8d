question: What does the best clearance pricing of 12 units over 8 days earn?
options:
  source: >-
    A. Rao and T. Jelvis, "Foundations of Reinforcement Learning with Applications in Finance", CRC Press, 2022, the
    example of end-of-season pricing.
model: reversible
problem:
  horizon: 8
  stock: 12
  prices: [0.3, 0.5, 0.7, 1]
  demand: {rates: [2.5, 1.5, 1, 0.5]}
  review_every: 1
runs:
  instances: {measures: [value]}
published:
  revenue: {value: 5.64, tolerance: 0.005}
