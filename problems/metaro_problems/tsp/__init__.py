"""The travelling salesman problem, from tables, TSPLIB files, coordinates or a matrix."""

from metaro_problems.tsp._problem import TravellingSalesman

__all__ = ["TravellingSalesman"]
