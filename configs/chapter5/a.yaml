question: Are price flexibility and stock complements in the markdown case?
model: markdown
problem: ../default.yaml
runs:
  mu:
    sweep:
      method: [dissertation, exact]
      params.W: {from: 1, to: 10}
    measures: [mu_minus]
published:
  mu_minus: {value: 0.250, tolerance: 0.001, unit: share, at: {params.W: 5}}
