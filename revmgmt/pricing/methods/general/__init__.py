"""Prices that may change at any time, for any demand. It also values a given policy."""
