"""Instances and tours from files, whose content tells what they are."""

from metaro_problems.tsp._reading.instances import read_instance
from metaro_problems.tsp._reading.tours import read_tour

__all__ = ["read_instance", "read_tour"]
