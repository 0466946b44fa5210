"""Every built-in solver. A line here gives it its public name, and its place in `list`."""

# isort: off
from iohnsbm.paper.rls import RLS as RLS
from iohnsbm.paper.ea import StandardEA as StandardEA
from iohnsbm.paper.algorithm_1_two_rate import TwoRateEA as TwoRateEA
from iohnsbm.paper.algorithm_2_half import HalfEA as HalfEA
from iohnsbm.paper.algorithm_3_norm import NormEA as NormEA
from iohnsbm.paper.algorithm_4_var import VarEA as VarEA
from iohnsbm.paper.algorithm_5_meta import MetaEA as MetaEA
from iohnsbm.paper.best_rls import OptimalRLS as OptimalRLS
from iohnsbm.paper.best_rls import DriftRLS as DriftRLS
from iohnsbm.algorithms.parameter_control.oracle import OracleEA as OracleEA
from iohnsbm.algorithms.parameter_control.policy import PolicyEA as PolicyEA
from iohnsbm.algorithms.parameter_control.success import SuccessEA as SuccessEA
from iohnsbm.algorithms.parameter_control.success_lambda import SuccessLambdaEA as SuccessLambdaEA
from iohnsbm.algorithms.additions.fast import FastEA as FastEA
from iohnsbm.algorithms.additions.fast import VarFastEA as VarFastEA
from iohnsbm.algorithms.additions.adaptive import AdaptiveEA as AdaptiveEA
from iohnsbm.algorithms.additions.ga import GA as GA
from iohnsbm.algorithms.additions.sweeps import SweepingEA as SweepingEA
from iohnsbm.algorithms.additions.cga import CompactGA as CompactGA
from iohnsbm.algorithms.additions.thermostat import ThermostatAnnealing as ThermostatAnnealing
from iohnsbm.algorithms.additions.linc import LINC as LINC
from iohnsbm.algorithms.additions.p3 import P3 as P3
from iohnsbm.algorithms.additions.portfolio import Portfolio as Portfolio
from iohnsbm.algorithms.baselines.ghc import GreedyHillClimber as GreedyHillClimber
from iohnsbm.algorithms.baselines.fga import FastGA as FastGA
from iohnsbm.algorithms.baselines.log_normal import LogNormalEA as LogNormalEA
from iohnsbm.algorithms.baselines.lambda_lambda import LambdaLambdaGA as LambdaLambdaGA
from iohnsbm.algorithms.baselines.umda import UMDA as UMDA
from iohnsbm.algorithms.baselines.vga import VanillaGA as VanillaGA
from iohnsbm.algorithms.baselines.random_search import RandomSearch as RandomSearch
from iohnsbm.algorithms.baselines.sa import SimulatedAnnealing as SimulatedAnnealing
