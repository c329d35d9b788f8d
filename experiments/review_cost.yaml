# What daily, weekly and monthly review cost against continuous review:  make review-cost
# The default instance, stretched over a season of 180 days.
problem: ../configs/default.yaml
set:
  horizon: 180
  demand.rates: [4*N / 180, 1.7*N / 180, N / 180, 0.7*N / 180, 0.54*N / 180]
sweep:
  review_every: [1, 7, 30]
  model: [markup, markdown, reversible]
measures: [review_loss]
