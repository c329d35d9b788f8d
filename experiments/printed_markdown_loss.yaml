# What the printed markdown rule (3.69) loses against the optimum, over random instances:  make markdown-loss
# Its thresholds are valued exactly, so the grid's own bias in value is not counted.
model: markdown
method: dissertation
problem: ../configs/default.yaml
set:
  steps: 200000
  # Revenue rates fall with the price whenever the elasticity is above 1, so (S1) holds.
  demand.rates: load * N * price ** -elasticity
sweep:
  params.N: [5, 10, 20, 40]
draws:
  count: 100
  params.load: {uniform: [1.5, 8]}        # buyers at the lowest price, for each unit of stock
  params.elasticity: {uniform: [1.05, 2.5]}
  params.W: {uniform: [1, 10]}
seed: 1
measures: [optimality_gap]
