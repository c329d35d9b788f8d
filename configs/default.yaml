# The default instance of Chapter 5 (section 5.1), with the season (5.1).
params: {N: 20, W: 5}
horizon: 1
stock: N
prices: [1, 2, 3, 4, 5]
demand:
  rates: [4*N, 1.7*N, N, 0.7*N, 0.54*N]
  season: W / (1 - exp(-W)) * exp(W * (t - T) / T)
steps: 1000000
