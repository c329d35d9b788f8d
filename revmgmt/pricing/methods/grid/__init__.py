"""The dissertation's own algorithms, on a grid of Q steps."""
