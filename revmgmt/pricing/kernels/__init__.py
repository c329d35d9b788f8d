"""Jitted loops. They take arrays and numbers, and neither print nor read.

A model reaches a kernel as its `direction`: +1 for markup, -1 for markdown, 0 for reversible. Prices come net
of salvage, which turns the terminal condition into v = 0.
"""
