"""Solvers for mixed-integer programmes, which work in floats with tolerances.

`formulation` gives them numbers that suit them, `referee` checks what they find, `trust` says when
their word is a proof, and `prover` turns to exact arithmetic when it is not.
"""
