"""Jitted loops that every method shares. They take arrays and numbers, and neither print nor read."""
