"""Runs solvers: `solve`, the run that judges their offers, composition, and finding plugins."""
