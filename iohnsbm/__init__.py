"""Normalized standard bit mutation (Ye, Doerr and Bäck, 2019) for IOHprofiler."""

import typing as _typing

from iohnsbm.algorithms.catalogue import *  # noqa: F403
from iohnsbm.core import old_pickles, pickles  # noqa: F401
from iohnsbm.core.algorithm import Algorithm as Algorithm
from iohnsbm.core.ask_tell import AskTell as AskTell
from iohnsbm.core.engines.result import Result as Result
from iohnsbm.core.pickles import _restore  # noqa: F401  Pickles call it by this name.
from iohnsbm.core.rule import Rule as Rule
from iohnsbm.core.rule import Winner as Winner
from iohnsbm.core.sampling.streams import Random as Random
from iohnsbm.core.solver import Solver as Solver
from iohnsbm.experiment.edit import remove as remove
from iohnsbm.experiment.edit import rename as rename
from iohnsbm.experiment.exact import best_strengths as best_strengths
from iohnsbm.experiment.exact import exact as exact
from iohnsbm.experiment.pack import pack as pack
from iohnsbm.experiment.replay import replay as replay
from iohnsbm.experiment.run import run as run
from iohnsbm.experiment.status import status as status
from iohnsbm.operators.mutation import Mutation as Mutation
from iohnsbm.optimising.maximize import maximize as maximize
from iohnsbm.optimising.maximize import minimize as minimize
from iohnsbm.paper.mutation import normalized_mutation as normalized_mutation
from iohnsbm.problems.jump import ConcatenatedJump as ConcatenatedJump
from iohnsbm.problems.jump import Jump as Jump
from iohnsbm.problems.landscapes.landscape import Landscape as Landscape
from iohnsbm.reporting.load import load as load
from iohnsbm.reporting.report import report as report
from iohnsbm.reproduction.reproduce import reproduce as reproduce
from iohnsbm.support import errors  # noqa: F401
from iohnsbm.support.errors import Error as Error
from iohnsbm.support.errors import InputError as InputError
from iohnsbm.support.errors import RunError as RunError
from iohnsbm.support.parameters import parameter as parameter
from iohnsbm.support.version import VERSION as _VERSION
from iohnsbm.tracing.trace import trace as trace
from iohnsbm.tuning.benchmark import score as score
from iohnsbm.tuning.tune import tune as tune

__version__ = _VERSION
pickles.pickle_as_records()
if not _typing.TYPE_CHECKING:  # which goes by the imports above
    __all__ = [name for name, value in globals().items() if callable(value) and name[0] != "_"]
    __all__ = sorted([*__all__, "__version__"])
