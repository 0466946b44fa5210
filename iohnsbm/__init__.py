"""Normalized standard bit mutation (Ye, Doerr and Bäck, 2019) for IOHprofiler."""

from iohnsbm.algorithms.base import Algorithm
from iohnsbm.engines.result import Result
from iohnsbm.errors import Error, InputError, RunError
from iohnsbm.experiment.replaying import replay
from iohnsbm.experiment.running import run
from iohnsbm.landscapes.base import Landscape
from iohnsbm.optimising.functions import maximize, minimize
from iohnsbm.paper.reproducing import reproduce
from iohnsbm.parameters import parameter
from iohnsbm.problems.jump import ConcatenatedJump, Jump
from iohnsbm.reporting.building import report
from iohnsbm.reporting.frames import load
from iohnsbm.rules.base import Rule, Winner
from iohnsbm.sampling.streams import Random
from iohnsbm.solvers.ask_tell import AskTell
from iohnsbm.solvers.base import Solver
from iohnsbm.solvers.catalog import (
    GA,
    LINC,
    P3,
    RLS,
    UMDA,
    AdaptiveEA,
    CompactGA,
    DriftRLS,
    FastEA,
    FastGA,
    GreedyHillClimber,
    HalfEA,
    LambdaLambdaGA,
    LogNormalEA,
    MetaEA,
    NormEA,
    OptimalRLS,
    Portfolio,
    RandomSearch,
    SimulatedAnnealing,
    StandardEA,
    SweepingEA,
    ThermostatAnnealing,
    TwoRateEA,
    VanillaGA,
    VarEA,
    VarFastEA,
)
from iohnsbm.solvers.mutation import normalized_mutation
from iohnsbm.solvers.old_pickles import provide_old_names as _provide_old_names
from iohnsbm.solvers.pickles import _restore  # noqa: F401  Pickles call it by this name.
from iohnsbm.store.packing import pack
from iohnsbm.tuning.course import score
from iohnsbm.tuning.searching import tune
from iohnsbm.version import VERSION as __version__

__all__ = [
    "GA",
    "LINC",
    "P3",
    "RLS",
    "UMDA",
    "AdaptiveEA",
    "Algorithm",
    "AskTell",
    "CompactGA",
    "ConcatenatedJump",
    "DriftRLS",
    "Error",
    "FastEA",
    "FastGA",
    "GreedyHillClimber",
    "HalfEA",
    "InputError",
    "Jump",
    "LambdaLambdaGA",
    "Landscape",
    "LogNormalEA",
    "MetaEA",
    "NormEA",
    "OptimalRLS",
    "Portfolio",
    "Random",
    "RandomSearch",
    "Result",
    "Rule",
    "RunError",
    "SimulatedAnnealing",
    "Solver",
    "StandardEA",
    "SweepingEA",
    "ThermostatAnnealing",
    "TwoRateEA",
    "VanillaGA",
    "VarEA",
    "VarFastEA",
    "Winner",
    "__version__",
    "load",
    "maximize",
    "minimize",
    "normalized_mutation",
    "pack",
    "parameter",
    "replay",
    "report",
    "reproduce",
    "run",
    "score",
    "tune",
]

_provide_old_names()
