"""How kernels are compiled and kept. No other package touches a private name of numba.

jit.py        the decorators
insides.py    numba's private names, each with the public behaviour to fall back on
cache.py      compiled code on disk
stamps.py     what compiled code depends on
interpret.py  kernels as plain Python
"""
