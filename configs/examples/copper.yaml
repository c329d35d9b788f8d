# An invented plant that buys copper. A period is a month, and quantities are tonnes.
discount: 0.995
cost: {history: purchases.csv, column: COPPER}
demand: {noise: {mean: 5000, sd: 1200}}
orders: {lead_time: 2, minimum: 2000, multiple: 500}
inventory: {holding: 1%, backlog: 20%, limit: 20000, penalty: 10%}
