question: Which (s, S) policy is best for Poisson demand with a fixed cost of ordering?
options:
  source: >-
    Y.-S. Zheng and A. Federgruen, "Finding optimal (s, S) policies is about as simple as evaluating a single
    policy", Operations Research 39(4), 1991. We know its figures second-hand, from the tests of the stockpyl package.
model: make-to-order
problem:
  discount: 1
  cost: 0
  demand: {noise: {mean: 10}}
  orders: {fixed_cost: 64}
  inventory: {holding: 1, backlog: 9}
runs:
  instances:
    sweep:
      demand.noise.mean: [10, 15, 20, 21, 22, 23, 24, 25, 30, 35, 40, 45, 50, 51, 52, 55, 59, 60, 61, 63, 64, 65, 70, 75]
    measures: [cost, reorder_point_max, base_stock_max]
published:
  cost at mean 10: {measure: cost, value: 35.022, tolerance: 0.0005, at: {demand.noise.mean: 10}}
  s at mean 10: {measure: reorder_point_max, value: 6, tolerance: 0, at: {demand.noise.mean: 10}}
  S at mean 10: {measure: base_stock_max, value: 40, tolerance: 0, at: {demand.noise.mean: 10}}
  cost at mean 15: {measure: cost, value: 42.698, tolerance: 0.0005, at: {demand.noise.mean: 15}}
  s at mean 15: {measure: reorder_point_max, value: 10, tolerance: 0, at: {demand.noise.mean: 15}}
  S at mean 15: {measure: base_stock_max, value: 49, tolerance: 0, at: {demand.noise.mean: 15}}
  cost at mean 20: {measure: cost, value: 49.173, tolerance: 0.0005, at: {demand.noise.mean: 20}}
  s at mean 20: {measure: reorder_point_max, value: 14, tolerance: 0, at: {demand.noise.mean: 20}}
  S at mean 20: {measure: base_stock_max, value: 62, tolerance: 0, at: {demand.noise.mean: 20}}
  cost at mean 21: {measure: cost, value: 50.406, tolerance: 0.0005, at: {demand.noise.mean: 21}}
  s at mean 21: {measure: reorder_point_max, value: 15, tolerance: 0, at: {demand.noise.mean: 21}}
  S at mean 21: {measure: base_stock_max, value: 65, tolerance: 0, at: {demand.noise.mean: 21}}
  cost at mean 22: {measure: cost, value: 51.632, tolerance: 0.0005, at: {demand.noise.mean: 22}}
  s at mean 22: {measure: reorder_point_max, value: 16, tolerance: 0, at: {demand.noise.mean: 22}}
  S at mean 22: {measure: base_stock_max, value: 68, tolerance: 0, at: {demand.noise.mean: 22}}
  cost at mean 23: {measure: cost, value: 52.757, tolerance: 0.0005, at: {demand.noise.mean: 23}}
  s at mean 23: {measure: reorder_point_max, value: 17, tolerance: 0, at: {demand.noise.mean: 23}}
  S at mean 23: {measure: base_stock_max, value: 52, tolerance: 0, at: {demand.noise.mean: 23}}
  cost at mean 24: {measure: cost, value: 53.518, tolerance: 0.0005, at: {demand.noise.mean: 24}}
  s at mean 24: {measure: reorder_point_max, value: 18, tolerance: 0, at: {demand.noise.mean: 24}}
  S at mean 24: {measure: base_stock_max, value: 54, tolerance: 0, at: {demand.noise.mean: 24}}
  cost at mean 25: {measure: cost, value: 54.262, tolerance: 0.0005, at: {demand.noise.mean: 25}}
  s at mean 25: {measure: reorder_point_max, value: 19, tolerance: 0, at: {demand.noise.mean: 25}}
  S at mean 25: {measure: base_stock_max, value: 56, tolerance: 0, at: {demand.noise.mean: 25}}
  cost at mean 30: {measure: cost, value: 57.819, tolerance: 0.0005, at: {demand.noise.mean: 30}}
  s at mean 30: {measure: reorder_point_max, value: 23, tolerance: 0, at: {demand.noise.mean: 30}}
  S at mean 30: {measure: base_stock_max, value: 66, tolerance: 0, at: {demand.noise.mean: 30}}
  cost at mean 35: {measure: cost, value: 61.215, tolerance: 0.0005, at: {demand.noise.mean: 35}}
  s at mean 35: {measure: reorder_point_max, value: 28, tolerance: 0, at: {demand.noise.mean: 35}}
  S at mean 35: {measure: base_stock_max, value: 77, tolerance: 0, at: {demand.noise.mean: 35}}
  cost at mean 40: {measure: cost, value: 64.512, tolerance: 0.0005, at: {demand.noise.mean: 40}}
  s at mean 40: {measure: reorder_point_max, value: 33, tolerance: 0, at: {demand.noise.mean: 40}}
  S at mean 40: {measure: base_stock_max, value: 87, tolerance: 0, at: {demand.noise.mean: 40}}
  cost at mean 45: {measure: cost, value: 67.776, tolerance: 0.0005, at: {demand.noise.mean: 45}}
  s at mean 45: {measure: reorder_point_max, value: 37, tolerance: 0, at: {demand.noise.mean: 45}}
  S at mean 45: {measure: base_stock_max, value: 97, tolerance: 0, at: {demand.noise.mean: 45}}
  cost at mean 50: {measure: cost, value: 70.975, tolerance: 0.0005, at: {demand.noise.mean: 50}}
  s at mean 50: {measure: reorder_point_max, value: 42, tolerance: 0, at: {demand.noise.mean: 50}}
  S at mean 50: {measure: base_stock_max, value: 108, tolerance: 0, at: {demand.noise.mean: 50}}
  cost at mean 51: {measure: cost, value: 71.611, tolerance: 0.0005, at: {demand.noise.mean: 51}}
  s at mean 51: {measure: reorder_point_max, value: 43, tolerance: 0, at: {demand.noise.mean: 51}}
  S at mean 51: {measure: base_stock_max, value: 110, tolerance: 0, at: {demand.noise.mean: 51}}
  cost at mean 52: {measure: cost, value: 72.246, tolerance: 0.0005, at: {demand.noise.mean: 52}}
  s at mean 52: {measure: reorder_point_max, value: 44, tolerance: 0, at: {demand.noise.mean: 52}}
  S at mean 52: {measure: base_stock_max, value: 112, tolerance: 0, at: {demand.noise.mean: 52}}
  cost at mean 55: {measure: cost, value: 74.149, tolerance: 0.0005, at: {demand.noise.mean: 55}}
  s at mean 55: {measure: reorder_point_max, value: 47, tolerance: 0, at: {demand.noise.mean: 55}}
  S at mean 55: {measure: base_stock_max, value: 118, tolerance: 0, at: {demand.noise.mean: 55}}
  cost at mean 59: {measure: cost, value: 76.679, tolerance: 0.0005, at: {demand.noise.mean: 59}}
  s at mean 59: {measure: reorder_point_max, value: 51, tolerance: 0, at: {demand.noise.mean: 59}}
  S at mean 59: {measure: base_stock_max, value: 126, tolerance: 0, at: {demand.noise.mean: 59}}
  cost at mean 60: {measure: cost, value: 77.306, tolerance: 0.0005, at: {demand.noise.mean: 60}}
  s at mean 60: {measure: reorder_point_max, value: 52, tolerance: 0, at: {demand.noise.mean: 60}}
  S at mean 60: {measure: base_stock_max, value: 129, tolerance: 0, at: {demand.noise.mean: 60}}
  cost at mean 61: {measure: cost, value: 77.929, tolerance: 0.0005, at: {demand.noise.mean: 61}}
  s at mean 61: {measure: reorder_point_max, value: 52, tolerance: 0, at: {demand.noise.mean: 61}}
  S at mean 61: {measure: base_stock_max, value: 131, tolerance: 0, at: {demand.noise.mean: 61}}
  cost at mean 63: {measure: cost, value: 78.287, tolerance: 0.0005, at: {demand.noise.mean: 63}}
  s at mean 63: {measure: reorder_point_max, value: 54, tolerance: 0, at: {demand.noise.mean: 63}}
  S at mean 63: {measure: base_stock_max, value: 73, tolerance: 0, at: {demand.noise.mean: 63}}
  cost at mean 64: {measure: cost, value: 78.402, tolerance: 0.0005, at: {demand.noise.mean: 64}}
  s at mean 64: {measure: reorder_point_max, value: 55, tolerance: 0, at: {demand.noise.mean: 64}}
  S at mean 64: {measure: base_stock_max, value: 74, tolerance: 0, at: {demand.noise.mean: 64}}
  cost at mean 65: {measure: cost, value: 78.518, tolerance: 0.0005, at: {demand.noise.mean: 65}}
  s at mean 65: {measure: reorder_point_max, value: 56, tolerance: 0, at: {demand.noise.mean: 65}}
  S at mean 65: {measure: base_stock_max, value: 75, tolerance: 0, at: {demand.noise.mean: 65}}
  cost at mean 70: {measure: cost, value: 79.037, tolerance: 0.0005, at: {demand.noise.mean: 70}}
  s at mean 70: {measure: reorder_point_max, value: 62, tolerance: 0, at: {demand.noise.mean: 70}}
  S at mean 70: {measure: base_stock_max, value: 81, tolerance: 0, at: {demand.noise.mean: 70}}
  cost at mean 75: {measure: cost, value: 79.554, tolerance: 0.0005, at: {demand.noise.mean: 75}}
  s at mean 75: {measure: reorder_point_max, value: 67, tolerance: 0, at: {demand.noise.mean: 75}}
  S at mean 75: {measure: base_stock_max, value: 86, tolerance: 0, at: {demand.noise.mean: 75}}
