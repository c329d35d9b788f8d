"""The jobs that start from real records: a price list for every item, and backtests."""
