question: Is a rise in cost mostly passed on in full?
model: make-to-order
problem: ../plant.yaml
set:
  params.A: 0.6
  params.B: 300
  params.C: 0.5
  cost: {low: 95, high: 152, persistence: 0.9}
  inventory.holding: 10
  inventory.backlog: 20
runs:
  pass_through:  # figure 5.9 shows the last case
    sweep:
      method: [dissertation, exact]
    measures: [base_stock_max, base_stock_min, pass_through_negative, pass_through_partial, pass_through_full]
published:
  base_stock_max: {value: 16, tolerance: 0}
  base_stock_min: {value: 5, tolerance: 0}
  pass_through_negative: {unit: share}
  pass_through_partial: {unit: share}
  pass_through_full: {unit: share}
