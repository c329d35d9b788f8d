# Fitted to sales.csv. One unit of time is one week.
# Check the stock, horizon and salvage, then:  revmgmt solve markdown --config problem.yaml
params:
  size: 1  # demand against the average item's; items.csv has each item's
horizon: 12
stock: 300  # the items' average opening stock
prices: [48, 64, 80]
demand:
  rates:  # sales a period at each price
    - size * 39.97717  # at 48; 95% interval 34.47 to 46.36
    - size * 23.03958  # at 64; 95% interval 21.01 to 25.27
    - size * 14.96179  # at 80; 95% interval 13.17 to 17
  season:  # one level a period, averaging 1
    values: [
      1.38687, 1.32003, 1.38114, 1.23431, 1.08974, 1.01996, 0.973448, 0.877448, 0.854668,
      0.775704, 0.608486, 0.478204
    ]
salvage: 0  # what an unsold unit is worth
# review_every: 1  # change prices once a period
