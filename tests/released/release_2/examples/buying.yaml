# An invented plant whose raw material follows the simulated prices.csv. One period is one month.
discount: 0.99
periods: infinite
price: 0.5 * cost + 70 - w      # each unit of price loses a unit of demand; rivals pass on half the cost
demand:
  max_lever: 50
  noise: {low: 0, high: 10}
cost: {history: prices.csv, states: 15}
inventory:
  holding: 1
  backlog: 8
  limit: 150
  penalty: 100
