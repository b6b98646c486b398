"""The dynamic programme: `core` keeps what prices leave in doubt, and `sweep` passes over it.

`solver` sweeps until it has a proof, and `frontier` sweeps once for a whole trade-off.
"""
