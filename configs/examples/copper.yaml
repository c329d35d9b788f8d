# An invented plant that uses about 30 tonnes of copper a month. It needs the World Bank's monthly commodity
# prices (the "Pink Sheet"), saved beside this file as pinksheet.csv.
discount: 0.995
price: 0.5 * cost + 8000 - 100 * w
demand:
  max_lever: 50
  noise: {low: 0, high: 10}
cost: {history: pinksheet.csv, column: COPPER, from: 2004}
inventory: {holding: 30, backlog: 800, limit: 180, penalty: 10000}
