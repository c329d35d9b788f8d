question: Are optimal policies still threshold-like without product form?
model: markup
problem: ../default.yaml
seed: 2014
set:  # the season (5.12)
  demand.season: (1 + X * sin(2 * pi * Y * t / T)) * (2 * Z * t / T + 1 - Z)
measures: [epsilon_plus, epsilon_minus]
runs:
  non_product:
    set: {demand.season: 1 + 0.8 * sin(2 * pi * (k / 0.3 + t))}  # (5.11)
    sweep:
      method: [brute-force, exact]
      model: [markup, markdown, reversible]
    measures: [value, is_threshold]
  flat:
    set: {demand.season: 1}
    sweep:
      method: [dissertation, exact]
  vary_X:
    sweep: {params.X: {from: 0, to: 0.9, step: 0.1}}
    draws: {count: 100, params.Y: {integers: [1, 10]}, params.Z: {uniform: [-1, 1]}}
  vary_Y:
    sweep: {params.Y: {from: 1, to: 10}}
    draws: {count: 100, params.X: {uniform: [0, 1]}, params.Z: {uniform: [-1, 1]}}
  vary_Z:
    sweep: {params.Z: {from: -0.9, to: 0.9, step: 0.2}}
    draws: {count: 100, params.X: {uniform: [0, 1]}, params.Y: {integers: [1, 10]}}
published:
  non_threshold_models: {value: 3, tolerance: 0}
  epsilon_plus_max: {below: 0.025, unit: share, note: It is the largest average of 100 samples; single samples exceed it.}
  epsilon_minus_max: {below: 0.02, unit: share, note: It is the largest average of 100 samples.}
  epsilon_plus_flat: {unit: share, note: For any season whose total is 1.}
  epsilon_minus_flat: {unit: share, note: For any season whose total is 1.}
