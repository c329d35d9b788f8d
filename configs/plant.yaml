# The make-to-order instance of test (i): the price (5.4) and the cost chain (5.22) with persistence c = D/a.
params: {A: 0.8, B: 200, C: 0.8, c: 0.5, Q: 0, P: 0.11}
discount: 0.95
periods: infinite
price: A * cost + B / (w + theta) ** C
demand:
  max_lever: 70
  noise: {low: 1, high: 5}
  multiplier:
    values: [1 - Q, 1, 1 + Q, 1 + 2*Q]
    probabilities: [4*P, 1 - 7*P, 2*P, P]
cost: {low: 1, high: 20, persistence: c}
inventory:
  holding: 0.5
  backlog: 1
  limit: 50
  penalty: 100
