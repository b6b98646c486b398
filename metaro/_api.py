"""The public names. `metaro` loads them all when the first is used."""

from metaro._base.arrays import Solution
from metaro._base.deadline import seconds_left
from metaro._base.errors import (
    CompileError,
    InputError,
    Interrupted,
    MetaroError,
    PluginError,
    UnsupportedError,
)
from metaro._base.reading import InputFile, read_text
from metaro._interfaces.acceptance import Acceptance
from metaro._interfaces.breach import Breach
from metaro._interfaces.crossover import Crossover
from metaro._interfaces.define import define
from metaro._interfaces.linear import Constraint, LinearModel
from metaro._interfaces.neighbourhood import Mix, Neighbourhood
from metaro._interfaces.problem import Problem, State
from metaro._interfaces.random import Random
from metaro._interfaces.representation import Choice, Counts, Permutation, Representation
from metaro._interfaces.table import Table
from metaro._interfaces.termination import (
    Evaluations,
    Gap,
    Iterations,
    Progress,
    Seconds,
    Stall,
    Target,
    Termination,
)
from metaro._interfaces.weighted import WeightedState
from metaro._jit import Part, compiled, run_compiled
from metaro._local.moves import Moves
from metaro._local.penalty import AdaptivePenalty, FeasibleOnly, PacedPenalty
from metaro._local.search import Search
from metaro._local.strategy import LocalSearch, Strategy, Walk
from metaro._local.tabu_list import TabuList
from metaro._results.evaluation import Evaluation
from metaro._results.frontier import Frontier
from metaro._results.observer import Observer
from metaro._results.outcome import Outcome
from metaro._results.result import Result, Stage, TracePoint
from metaro._results.scoring import evaluate
from metaro._solving.composition import Fallback, Portfolio, Repeat, Restart
from metaro._solving.frontier import frontier
from metaro._solving.hooks import Command, Option, ProblemPlugin, hookimpl
from metaro._solving.registry import load, neighbourhoods, register, registered
from metaro._solving.run import Run
from metaro._solving.solve import solve
from metaro._solving.solver import Chain, Solver

__all__ = [
    "Acceptance",
    "AdaptivePenalty",
    "Breach",
    "Chain",
    "Choice",
    "Command",
    "CompileError",
    "Constraint",
    "Counts",
    "Crossover",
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
    "Outcome",
    "PacedPenalty",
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
    "WeightedState",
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
