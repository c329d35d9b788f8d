"""From price series to a Markov chain of costs."""
