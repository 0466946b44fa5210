"""Normalized standard bit mutation (Ye, Doerr and Bäck, 2019) for IOHprofiler."""

from iohnsbm.algorithms.catalogue import (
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
from iohnsbm.core import old_pickles  # noqa: F401
from iohnsbm.core.algorithm import Algorithm
from iohnsbm.core.ask_tell import AskTell
from iohnsbm.core.engines.result import Result
from iohnsbm.core.pickles import _restore  # noqa: F401  Pickles call it by this name.
from iohnsbm.core.rule import Rule, Winner
from iohnsbm.core.sampling.streams import Random
from iohnsbm.core.solver import Solver
from iohnsbm.experiment.edit import remove, rename
from iohnsbm.experiment.exact import best_strengths, exact
from iohnsbm.experiment.pack import pack
from iohnsbm.experiment.replay import replay
from iohnsbm.experiment.run import run
from iohnsbm.experiment.status import status
from iohnsbm.optimising.maximize import maximize, minimize
from iohnsbm.paper.mutation import normalized_mutation
from iohnsbm.problems.jump import ConcatenatedJump, Jump
from iohnsbm.problems.landscapes.landscape import Landscape
from iohnsbm.reporting.load import load
from iohnsbm.reporting.report import report
from iohnsbm.reproduction.reproduce import reproduce
from iohnsbm.support import errors  # noqa: F401
from iohnsbm.support.errors import Error, InputError, RunError
from iohnsbm.support.parameters import parameter
from iohnsbm.support.version import VERSION as __version__
from iohnsbm.tuning.benchmark import score
from iohnsbm.tuning.tune import tune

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
