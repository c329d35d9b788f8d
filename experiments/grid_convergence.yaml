# How the two grid methods approach `exact` as Q grows:  make convergence
model: markup
problem: ../configs/default.yaml
sweep:
  steps: [1000, 3000, 10000, 30000, 100000, 300000, 1000000, 3000000]
  method: [dissertation, brute-force]
measures: [value_error]
