question: How much is gained by heeding the season?
model: markup  # each of the three measures names its own model
problem: ../default.yaml
runs:
  eta:
    sweep:
      method: [dissertation, exact]
      params.W: {from: 1, to: 10}
    measures: [eta_plus, eta_minus, eta_zero]
published:
  eta_plus: {value: 0.020, tolerance: 0.001, unit: share, at: {params.W: 5}}
  eta_minus: {value: 0.189, tolerance: 0.001, unit: share, at: {params.W: 5}}
  eta_zero: {value: 0.158, tolerance: 0.001, unit: share, at: {params.W: 5}}
