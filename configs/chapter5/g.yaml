question: How much is gained by a policy that heeds the cost?
model: make-to-order
problem: ../plant.yaml
set:
  params.A: 0.6
  params.B: 100
  params.C: 0.6
  cost: {low: 1, high: 20, middle_share: 0.1 * batch - 0.05, seed: 100000 * batch + scenario}
sweep:
  params.batch: {from: 1, to: 10}
  params.scenario: {from: 1, to: 100}
measures: [gamma, rho]
runs:
  printed: {}
  L20:
    set: {inventory.holding: 10, inventory.backlog: 20}
published:  # the text reads 2% and 14% off figure 5.8
  rho_low:
    value: 0.02
    tolerance: 0.01
    unit: share
    at: {params.batch: 10}
    expect: anything
    note: With the printed L = 2H = 1.
  rho_high:
    value: 0.14
    tolerance: 0.01
    unit: share
    at: {params.batch: 1}
    expect: anything
    note: With the printed L = 2H = 1.
  rho_low_L20:
    value: 0.02
    tolerance: 0.01
    unit: share
    at: {params.batch: 10}
    expect: guess
    note: With L = 2H = 20, which is one of several single changes that come near.
  rho_high_L20:
    value: 0.14
    tolerance: 0.01
    unit: share
    at: {params.batch: 1}
    expect: guess
    note: With L = 2H = 20, which is one of several single changes that come near.
