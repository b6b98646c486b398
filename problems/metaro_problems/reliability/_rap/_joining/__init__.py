"""Proofs on networks: each module's best designs are listed, and joined into the system's.

`outlook` first solves an easier problem, with all limits blended into one. That gives a bound, and
says how reliable each module must be for what it spends. `fronts` lists only the designs that are,
and `proof` lowers the standard until one is found, which is then the best.
"""
