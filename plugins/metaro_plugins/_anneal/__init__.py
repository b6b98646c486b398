"""Simulated annealing: the algorithm is in `annealing.py`, and the rest sets its temperature."""
