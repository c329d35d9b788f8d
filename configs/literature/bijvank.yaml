question: What is the least average cost with lost sales, a lead time and a fixed cost of ordering?
options:
  source: >-
    M. Bijvank, S. Bhulai and W. T. Huh, "Parametric replenishment policies for inventory systems with lost sales and
    fixed order cost", European Journal of Operational Research 241(2), 2015, Table 1. We know its figure second-hand,
    from the invman repository.
model: make-to-order
problem:
  discount: 1
  cost: 0
  demand: {noise: {mean: 5}}
  orders: {fixed_cost: 5, lead_time: 2}
  inventory: {holding: 1, lost_sale: 14}
runs:
  instances: {measures: [cost]}
published:
  cost: {value: 11.46, tolerance: 0.005}
