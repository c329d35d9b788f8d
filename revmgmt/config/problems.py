"""Keeps `load_problem` importable from here, for programs that name this module."""

from revmgmt.families.lookup import load_problem

__all__ = ["load_problem"]
