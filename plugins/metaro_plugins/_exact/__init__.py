"""Everything that reads a `metaro.LinearModel`.

`dp` and the frontier: `_knapsack` reads the model, `_prices` bounds it, `_core` keeps what is in
doubt, and `_sweep` is the programme. The MIP solvers: `_formulation` gives them numbers that suit
them, `_referee` checks what they find, `_trust` says when their word is a proof, and `_proof` turns
to exact arithmetic when it is not. That is `_rigorous`, which searches a `_programme` of whole
numbers with `_tree`, `_simplex` and `_lattice`.
"""

from metaro_plugins._exact._auto import Auto
from metaro_plugins._exact._cvxpy import Cvxpy
from metaro_plugins._exact._dp import DynamicProgramme
from metaro_plugins._exact._frontier import frontier_of
from metaro_plugins._exact._hybrid import FixAndOptimise
from metaro_plugins._exact._scip import Scip

__all__ = ["Auto", "Cvxpy", "DynamicProgramme", "FixAndOptimise", "Scip", "frontier_of"]
