"""Normalized standard bit mutation (Ye, Doerr and Bäck, 2019) for IOHprofiler."""

from iohnsbm.algorithms.algorithm import Algorithm
from iohnsbm.engines.result import Result
from iohnsbm.errors import Error, InputError, RunError
from iohnsbm.experiment.edit import remove, rename
from iohnsbm.experiment.exact import best_strengths, exact
from iohnsbm.experiment.pack import pack
from iohnsbm.experiment.replay import replay
from iohnsbm.experiment.run import run
from iohnsbm.experiment.status import status
from iohnsbm.landscapes.landscape import Landscape
from iohnsbm.optimising.maximize import maximize, minimize
from iohnsbm.paper.reproduce import reproduce
from iohnsbm.parameters import parameter
from iohnsbm.problems.jump import ConcatenatedJump, Jump
from iohnsbm.reporting.load import load
from iohnsbm.reporting.report import report
from iohnsbm.rules.rule import Rule, Winner
from iohnsbm.sampling.streams import Random
from iohnsbm.solvers.ask_tell import AskTell
from iohnsbm.solvers.built_in import (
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
    OracleEA,
    Portfolio,
    RandomSearch,
    SimulatedAnnealing,
    StandardEA,
    SuccessEA,
    SuccessLambdaEA,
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
from iohnsbm.solvers.solver import Solver
from iohnsbm.tuning.benchmark import score
from iohnsbm.tuning.tune import tune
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
    "OracleEA",
    "Portfolio",
    "Random",
    "RandomSearch",
    "Result",
    "Rule",
    "RunError",
    "SimulatedAnnealing",
    "Solver",
    "StandardEA",
    "SuccessEA",
    "SuccessLambdaEA",
    "SweepingEA",
    "ThermostatAnnealing",
    "TwoRateEA",
    "VanillaGA",
    "VarEA",
    "VarFastEA",
    "Winner",
    "__version__",
    "best_strengths",
    "exact",
    "load",
    "maximize",
    "minimize",
    "normalized_mutation",
    "pack",
    "parameter",
    "remove",
    "rename",
    "replay",
    "report",
    "reproduce",
    "run",
    "score",
    "status",
    "tune",
]

_provide_old_names()
