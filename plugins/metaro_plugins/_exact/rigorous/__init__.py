"""Proofs in exact arithmetic.

`search` states a model as a `programme` of whole numbers. `tree` branches on it, with bounds from
`simplex` and directions from `lattice`.
"""
