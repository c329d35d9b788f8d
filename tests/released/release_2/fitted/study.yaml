# Every item of the sales file:  revmgmt run study.yaml
model: markdown
problem: problem.yaml
cases: items.csv
measures: [opening_price, value]
policies: false  # true also writes each item's policy
