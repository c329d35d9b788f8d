question: Does the earlier treatment of the markup case need correcting?
model: markup
problem: ../default.yaml
set: {demand.season: 1}
runs:
  generator:
    sweep:
      method: [dissertation, exact]
    measures:
      - {name: tau_6_4, measure: threshold, k: 4, stock: 6}
      - {measure: generator_max, k: 4, stock: 6, from: 0.6065, to: 0.6165}
      - {measure: generator_step, k: 1, stock: 17, time: 0.2622}
options:  # the two-unit example of section 3.2.2: α⁰, and each vᵏ_n by rising powers of t
  rate: 2
  v1_1: [2, -2]
  v1_2: [3, -4, 1]
  v0_1: [2, -1, -1]
  v0_2: [3, -4, 1]
published:
  tau_6_4: {value: 0.6065, tolerance: 0.0001}
  generator_max: {below: -1.7}
  generator_step: {value: -0.340, tolerance: 0.001}
  counterexample_tau_1: {value: 0, tolerance: 0}
  counterexample_tau_2: {value: 1, tolerance: 0}
