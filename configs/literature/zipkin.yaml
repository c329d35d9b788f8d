question: What is the least average cost when sales are lost and orders take time?
options:
  source: >-
    P. Zipkin, "Old and new methods for lost-sales inventory systems", Operations Research 56(5), 2008, Tables 3 and 4.
model: make-to-order
problem:
  params: {p: 4, L: 1, D: 1}  # the cost of a lost sale, the lead time, and the dispersion: 6 is geometric demand
  discount: 1
  cost: 0
  demand: {noise: {mean: 5, dispersion: D}}
  orders: {lead_time: L}
  inventory: {holding: 1, lost_sale: p}
runs:
  instances:
    sweep: {params.D: [1, 6], params.p: [4, 9, 19, 39], params.L: [1, 2, 3, 4]}
    measures: [cost]
published:
  Poisson, lost sale 4, lead time 1: {value: 4.04, tolerance: 0.005, at: {params.D: 1, params.p: 4, params.L: 1}}
  Poisson, lost sale 4, lead time 2: {value: 4.40, tolerance: 0.005, at: {params.D: 1, params.p: 4, params.L: 2}}
  Poisson, lost sale 4, lead time 3: {value: 4.60, tolerance: 0.005, at: {params.D: 1, params.p: 4, params.L: 3}}
  Poisson, lost sale 4, lead time 4: {value: 4.73, tolerance: 0.005, at: {params.D: 1, params.p: 4, params.L: 4}}
  Poisson, lost sale 9, lead time 1: {value: 5.44, tolerance: 0.005, at: {params.D: 1, params.p: 9, params.L: 1}}
  Poisson, lost sale 9, lead time 2: {value: 6.09, tolerance: 0.005, at: {params.D: 1, params.p: 9, params.L: 2}}
  Poisson, lost sale 9, lead time 3: {value: 6.53, tolerance: 0.005, at: {params.D: 1, params.p: 9, params.L: 3}}
  Poisson, lost sale 9, lead time 4: {value: 6.84, tolerance: 0.005, at: {params.D: 1, params.p: 9, params.L: 4}}
  Poisson, lost sale 19, lead time 1: {value: 6.68, tolerance: 0.005, at: {params.D: 1, params.p: 19, params.L: 1}}
  Poisson, lost sale 19, lead time 2: {value: 7.66, tolerance: 0.005, at: {params.D: 1, params.p: 19, params.L: 2}}
  Poisson, lost sale 19, lead time 3: {value: 8.36, tolerance: 0.005, at: {params.D: 1, params.p: 19, params.L: 3}}
  Poisson, lost sale 19, lead time 4: {value: 8.89, tolerance: 0.005, at: {params.D: 1, params.p: 19, params.L: 4}}
  Poisson, lost sale 39, lead time 1: {value: 7.84, tolerance: 0.005, at: {params.D: 1, params.p: 39, params.L: 1}}
  Poisson, lost sale 39, lead time 2: {value: 9.11, tolerance: 0.005, at: {params.D: 1, params.p: 39, params.L: 2}}
  Poisson, lost sale 39, lead time 3: {value: 10.04, tolerance: 0.005, at: {params.D: 1, params.p: 39, params.L: 3}}
  Poisson, lost sale 39, lead time 4: {value: 10.79, tolerance: 0.005, at: {params.D: 1, params.p: 39, params.L: 4}}
  geometric, lost sale 4, lead time 1: {value: 9.82, tolerance: 0.005, at: {params.D: 6, params.p: 4, params.L: 1}}
  geometric, lost sale 4, lead time 2: {value: 10.24, tolerance: 0.005, at: {params.D: 6, params.p: 4, params.L: 2}}
  geometric, lost sale 4, lead time 3: {value: 10.47, tolerance: 0.005, at: {params.D: 6, params.p: 4, params.L: 3}}
  geometric, lost sale 4, lead time 4: {value: 10.61, tolerance: 0.005, at: {params.D: 6, params.p: 4, params.L: 4}}
  geometric, lost sale 9, lead time 1: {value: 14.51, tolerance: 0.005, at: {params.D: 6, params.p: 9, params.L: 1}}
  geometric, lost sale 9, lead time 2: {value: 15.50, tolerance: 0.005, at: {params.D: 6, params.p: 9, params.L: 2}}
  geometric, lost sale 9, lead time 3: {value: 16.14, tolerance: 0.005, at: {params.D: 6, params.p: 9, params.L: 3}}
  geometric, lost sale 9, lead time 4: {value: 16.58, tolerance: 0.005, at: {params.D: 6, params.p: 9, params.L: 4}}
  geometric, lost sale 19, lead time 1: {value: 19.22, tolerance: 0.005, at: {params.D: 6, params.p: 19, params.L: 1}}
  geometric, lost sale 19, lead time 2: {value: 20.89, tolerance: 0.005, at: {params.D: 6, params.p: 19, params.L: 2}}
  geometric, lost sale 19, lead time 3: {value: 22.06, tolerance: 0.005, at: {params.D: 6, params.p: 19, params.L: 3}}
  geometric, lost sale 19, lead time 4: {value: 22.95, tolerance: 0.005, at: {params.D: 6, params.p: 19, params.L: 4}}
  geometric, lost sale 39, lead time 1: {value: 23.87, tolerance: 0.005, at: {params.D: 6, params.p: 39, params.L: 1}}
  geometric, lost sale 39, lead time 2: {value: 26.21, tolerance: 0.005, at: {params.D: 6, params.p: 39, params.L: 2}}
  geometric, lost sale 39, lead time 3: {value: 27.96, tolerance: 0.005, at: {params.D: 6, params.p: 39, params.L: 3}}
  geometric, lost sale 39, lead time 4: {value: 29.36, tolerance: 0.005, at: {params.D: 6, params.p: 39, params.L: 4}}
