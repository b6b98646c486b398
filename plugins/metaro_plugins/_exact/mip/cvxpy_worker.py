"""The script of the worker process in which CVXPY runs. It imports nothing of metaro."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

_SLACK = 1e-5


def _options(backend: str, seconds: float) -> dict[str, Any] | None:
    """A time limit and a gap of zero, in the words of each back end whose words we know."""
    known: dict[str, dict[str, Any]] = {
        "HIGHS": {
            "time_limit": seconds,
            "mip_rel_gap": 0.0,
            "mip_feasibility_tolerance": 1e-8,
            # In HiGHS 1.16, presolving by enumeration loses solutions even of small, plain models.
            "presolve_rule_off": 1 << 16,
        },
        "SCIP": {"scip_params": {"limits/time": seconds, "numerics/feastol": 1e-7}},
        "SCIPY": {"scipy_options": {"time_limit": seconds, "mip_rel_gap": 0.0}},
        "GUROBI": {"TimeLimit": seconds, "MIPGap": 0.0, "IntFeasTol": 1e-8},
        "CPLEX": {"cplex_params": {"timelimit": seconds, "mip.tolerances.mipgap": 0.0}},
    }
    return known.get(backend)


def _bound(backend: str, statistics: Any) -> float:
    if backend == "HIGHS":
        return float(statistics.mip_dual_bound if statistics.mip_node_count >= 0 else -math.inf)
    if backend == "SCIP":
        return float(statistics["model"].getDualbound())
    if backend == "SCIPY" and statistics and statistics["mip_dual_bound"] is not None:
        return float(statistics["mip_dual_bound"])
    return -math.inf


def _problem(mip: dict[str, Any]) -> tuple[Any, Any]:
    import cvxpy

    matrix, lower, upper, whole = mip["matrix"], mip["lower"], mip["upper"], mip["whole"]
    integer = True if whole.all() else (np.flatnonzero(whole),) if whole.any() else False
    y = cvxpy.Variable(len(whole), integer=integer, bounds=[mip["least"], mip["most"]])
    equal = lower == upper
    above, below = (upper < math.inf) & ~equal, (lower > -math.inf) & ~equal
    constraints = []
    if equal.any():
        constraints.append(matrix[equal] @ y == upper[equal])
    if above.any():
        constraints.append(matrix[above] @ y <= upper[above])
    if below.any():
        constraints.append(matrix[below] @ y >= lower[below])
    # Some back ends cannot take a problem with no constraint.
    return y, cvxpy.Problem(cvxpy.Minimize(mip["costs"] @ y), constraints or [y[0] >= -1])


def _solve(backend: str, seconds: float, mip: dict[str, Any]) -> dict[str, Any]:
    import cvxpy

    y, problem = _problem(mip)
    options = _options(backend, seconds)
    reply = {"exact": options is not None, "values": None, "bound": -math.inf}
    try:
        problem.solve(solver=backend, **(options or {}))
    except cvxpy.SolverError as error:
        # This is also how CVXPY tells of a time limit that came before any solution.
        return {**reply, "status": "failed", "error": str(error)}
    if y.value is not None:
        sums = mip["matrix"] @ y.value
        slack = _SLACK * (1 + np.abs(sums))
        # At a time limit HiGHS hands back values even if it has found no solution.
        fits = (sums >= mip["lower"] - slack).all() and (sums <= mip["upper"] + slack).all()
        if fits and (np.abs(y.value - np.rint(y.value))[mip["whole"]] <= 10 * _SLACK).all():
            reply["values"] = y.value
        optimal = problem.status == "optimal"
        statistics = problem.solver_stats.extra_stats
        reply["bound"] = float(mip["costs"] @ y.value) if optimal else _bound(backend, statistics)
    return {**reply, "status": problem.status}


def answer(request: dict[str, Any] | None) -> dict[str, Any]:
    """Solve a MIP or, for None, load CVXPY and name its MIP back ends."""
    try:
        from cvxpy.reductions.solvers.defines import INSTALLED_MI_SOLVERS

        return {"backends": sorted(INSTALLED_MI_SOLVERS)} if request is None else _solve(**request)
    except Exception as error:
        return {"status": "broken", "error": f"{type(error).__name__}: {error}"}
