question: Does breaking MO4 to MO6 break the policy's monotonicity in the cost?
model: make-to-order
problem: ../plant.yaml
measures: [R_4, R_5, R_6, R_w, R_p, R_y, R_v]
runs:
  A: &A
    sweep: {params.A: {from: 0.1, to: 1.9, step: 0.1}}
  D: &D
    sweep: {params.c: {from: -1, to: 2, step: 0.1}}
  Q: &Q
    sweep: {params.Q: {from: 0, to: 1, step: 0.05}}
  examples: &examples
    sweep: {params.Q: [0.35], params.A: [0.8, 1.3], params.c: [-0.5, 0.5]}
  # The published figures need y ≤ 100, which the text does not state.
  A_capped:
    <<: [*A, &published {method: dissertation, set: {inventory.max_order_up_to: 100}}]
  D_capped:
    <<: [*D, *published]
  Q_capped:
    <<: [*Q, *published]
  examples_capped:
    <<: [*examples, *published]
published:
  R_w: {value: 0.437, tolerance: 0.001, unit: share, at: {params.A: 0.8}, note: Reproduced with y ≤ 100; the optimum has no cap.}
  R_p: {value: 0.027, tolerance: 0.001, unit: share, at: {params.A: 0.8}, note: Reproduced with y ≤ 100; the optimum has no cap.}
  R_y: {value: 0, tolerance: 0, unit: share, at: {params.A: 0.8}}
  R_v: {value: 0, tolerance: 0, unit: share, at: {params.A: 0.8}}
  R_y_mo5: {value: 0.077, tolerance: 0.001, unit: share, at: {params.A: 1.3, params.c: 0.5}}
  R_y_mo6: {value: 0.149, tolerance: 0.001, unit: share, at: {params.A: 0.8, params.c: -0.5}}
  Q_last_monotone: {value: 0.15, tolerance: 0, note: Reproduced with y ≤ 100; the optimum has no cap.}
