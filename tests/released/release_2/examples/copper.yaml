# An invented plant that uses about 30 tonnes of copper a month and passes its cost on, so that only its buying
# matters. It needs the World Bank's monthly commodity prices (the "Pink Sheet"), saved here as pinksheet.csv.
discount: 0.997
price: cost + 1000
demand:
  max_lever: 0
  noise: {low: 25, high: 35}
cost: {history: pinksheet.csv, column: COPPER, from: 2004}
inventory: {holding: 10, backlog: 800, limit: 180, penalty: 10000}
