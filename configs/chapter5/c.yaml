question: Do the thresholds of irreversible pricing always fall with the price?
problem: ../default.yaml
sweep:
  method: [dissertation, exact]
  params.W: {from: 1, to: 10}
runs:
  markup:
    model: markup
    set: {demand.rates: [2*N, 0.76*N, 0.5*N, 0.25*N, 0.1*N]}
    measures: [delta_plus]
  markdown:
    model: markdown
    set: {demand.rates: [3*N, N, 0.5*N, 0.35*N, 0.27*N]}
    measures: [delta_minus]
published:
  delta_plus: {value: 0.112, tolerance: 0.001, unit: share, at: {params.W: 5}}
  delta_minus:
    value: 0.139
    tolerance: 0.001
    unit: share
    at: {params.W: 5}
    note: The published figure comes from the printed markdown rule, which is not optimal.
