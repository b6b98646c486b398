"""Everything that reads a `metaro.LinearModel`. Each part uses only those above it in this list.

- `model`: what every exact solver asks of a problem and of its model.
- `knapsack`: a model that is one choice a group, and any constraint, in whole numbers.
- `rigorous`: branch and bound in exact arithmetic, for numbers that floats cannot be trusted with.
- `dp`: the dynamic programme, for an optimum or a whole frontier.
- `mip`: SCIP and CVXPY, and the checks that turn their word into a proof.
- `auto`: the choice among them.
"""

import sys

from metaro_plugins._exact.auto import Auto
from metaro_plugins._exact.dp.frontier import frontier_of
from metaro_plugins._exact.dp.solver import DynamicProgramme
from metaro_plugins._exact.mip.cvxpy_solver import Cvxpy
from metaro_plugins._exact.mip.fix_and_optimise import FixAndOptimise
from metaro_plugins._exact.mip.scip import Scip

__all__ = ["Auto", "Cvxpy", "DynamicProgramme", "FixAndOptimise", "Scip", "frontier_of"]

# A pickle names the module of each class. These are the modules that earlier releases had.
_MOVED = {
    "_auto": "auto",
    "_cvxpy": "mip.cvxpy_solver",
    "_dp": "dp.solver",
    "_frontier": "dp.frontier",
    "_hybrid": "mip.fix_and_optimise",
    "_model": "model",
    "_scip": "mip.scip",
}
for _former, _home in _MOVED.items():
    sys.modules[f"{__name__}.{_former}"] = sys.modules[f"{__name__}.{_home}"]
