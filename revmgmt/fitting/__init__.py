"""From users' data to model inputs: cost chains from price series, demand from sales."""
