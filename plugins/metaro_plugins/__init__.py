"""The strategies and exact solvers that come with metaro. They know no problem."""

import sys

from metaro_plugins._accept.deluge import Deluge, GreatDeluge
from metaro_plugins._accept.improving import Improving
from metaro_plugins._accept.late import Late, LateAcceptance
from metaro_plugins._accept.metropolis import Metropolis
from metaro_plugins._accept.threshold import Threshold, ThresholdAccepting
from metaro_plugins._anneal.annealing import SimulatedAnnealing
from metaro_plugins._anneal.cooling import Cooling, Geometric, Linear, LundyMees
from metaro_plugins._anneal.levels import InnerLoop
from metaro_plugins._exact import Auto, Cvxpy, DynamicProgramme, FixAndOptimise, Scip, frontier_of
from metaro_plugins._search.alns.operators import Destroy, Repair
from metaro_plugins._search.alns.strategy import DestroyAndRepair
from metaro_plugins._search.ants import AntSystem
from metaro_plugins._search.descent import Descent
from metaro_plugins._search.genetic.algorithm import GeneticAlgorithm
from metaro_plugins._search.iterated import IteratedLocalSearch
from metaro_plugins._search.tabu import TabuSearch
from metaro_plugins._search.variable_neighbourhood import VariableNeighbourhoodSearch

__all__ = [
    "AntSystem",
    "Auto",
    "Cooling",
    "Cvxpy",
    "Deluge",
    "Descent",
    "Destroy",
    "DestroyAndRepair",
    "DynamicProgramme",
    "FixAndOptimise",
    "GeneticAlgorithm",
    "Geometric",
    "GreatDeluge",
    "Improving",
    "InnerLoop",
    "IteratedLocalSearch",
    "Late",
    "LateAcceptance",
    "Linear",
    "LundyMees",
    "Metropolis",
    "Repair",
    "Scip",
    "SimulatedAnnealing",
    "TabuSearch",
    "Threshold",
    "ThresholdAccepting",
    "VariableNeighbourhoodSearch",
    "frontier_of",
]

# A pickle names the module of each class. Those of earlier releases name these, for public classes.
_MOVED = (
    *("_alns", "_annealing", "_ants", "_cooling", "_deluge", "_descent", "_iterated", "_late"),
    *("_operators", "_rules", "_tabu", "_threshold"),
)
sys.modules.update({f"{__name__}.{name}": sys.modules[__name__] for name in _MOVED})
