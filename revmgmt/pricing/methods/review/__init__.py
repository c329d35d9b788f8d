"""Known Poisson demand, with prices that change on review dates only."""
