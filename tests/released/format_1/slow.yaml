model: markdown
method: brute-force
problem: markdown.yaml
set: {stock: 30, params.size: 0.15}
sweep: {salvage: {from: 0, to: 11}}
