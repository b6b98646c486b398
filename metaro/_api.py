"""The public names. `metaro` loads them all when the first is used."""

from metaro._acceptance import Acceptance
from metaro._arrays import Solution
from metaro._composition import Fallback, Portfolio, Repeat, Restart
from metaro._constraints import AdaptivePenalty, FeasibleOnly
from metaro._deadline import seconds_left
from metaro._errors import (
    CompileError,
    InputError,
    Interrupted,
    MetaroError,
    PluginError,
    UnsupportedError,
)
from metaro._evaluation import Evaluation, evaluate
from metaro._frontier import Frontier
from metaro._frontier_run import frontier
from metaro._hooks import Command, Option, ProblemPlugin, hookimpl
from metaro._jit import Part, compiled, run_compiled
from metaro._linear import Constraint, LinearModel
from metaro._moves import Moves, TabuList
from metaro._neighbourhood import Mix, Neighbourhood
from metaro._observer import Observer
from metaro._problem import Problem, State, define
from metaro._random import Random
from metaro._registry import load, neighbourhoods, register, registered
from metaro._representation import Choice, Counts, Permutation, Representation
from metaro._result import Result, Stage, TracePoint
from metaro._run import Run
from metaro._search import Search
from metaro._solve import solve
from metaro._solver import Chain, Solver
from metaro._strategy import LocalSearch, Strategy, Walk
from metaro._table import Table
from metaro._termination import (
    Evaluations,
    Gap,
    Iterations,
    Progress,
    Seconds,
    Stall,
    Target,
    Termination,
)
from metaro._text import InputFile, read_text

__all__ = [
    "Acceptance",
    "AdaptivePenalty",
    "Chain",
    "Choice",
    "Command",
    "CompileError",
    "Constraint",
    "Counts",
    "Evaluation",
    "Evaluations",
    "Fallback",
    "FeasibleOnly",
    "Frontier",
    "Gap",
    "InputError",
    "InputFile",
    "Interrupted",
    "Iterations",
    "LinearModel",
    "LocalSearch",
    "MetaroError",
    "Mix",
    "Moves",
    "Neighbourhood",
    "Observer",
    "Option",
    "Part",
    "Permutation",
    "PluginError",
    "Portfolio",
    "Problem",
    "ProblemPlugin",
    "Progress",
    "Random",
    "Repeat",
    "Representation",
    "Restart",
    "Result",
    "Run",
    "Search",
    "Seconds",
    "Solution",
    "Solver",
    "Stage",
    "Stall",
    "State",
    "Strategy",
    "Table",
    "TabuList",
    "Target",
    "Termination",
    "TracePoint",
    "UnsupportedError",
    "Walk",
    "compiled",
    "define",
    "evaluate",
    "frontier",
    "hookimpl",
    "load",
    "neighbourhoods",
    "read_text",
    "register",
    "registered",
    "run_compiled",
    "seconds_left",
    "solve",
]
