"""Finds the landscape that computes the same values as a given ioh problem."""

from collections.abc import Callable
from functools import partial

import ioh

from iohnsbm.problems.jump import ConcatenatedJump, Jump
from iohnsbm.problems.landscapes import layered, quadratic, terms
from iohnsbm.problems.landscapes.instance import Instance
from iohnsbm.problems.landscapes.labs import Labs
from iohnsbm.problems.landscapes.landscape import BitFunction, Landscape
from iohnsbm.support.inputs import IohProblem
from iohnsbm.user_code.fingerprint import fingerprint

_LAYERS: dict[str, Callable[[int], layered.Layer]] = {
    "": layered.plain,
    "Dummy1": partial(layered.dummy, share=0.5),
    "Dummy2": partial(layered.dummy, share=0.9),
    "Neutrality": layered.neutrality,
    "Epistasis": layered.epistasis,
    "Ruggedness1": layered.ruggedness_1,
    "Ruggedness2": layered.ruggedness_2,
    "Ruggedness3": layered.ruggedness_3,
}


def _layered(kind: type, layer_for: Callable[[int], layered.Layer], n: int) -> BitFunction:
    layer = layer_for(n)
    return kind(layered.blocks_of(n, layer), layer.values)


_PBO: dict[str, Callable[[int], BitFunction]] = {
    **{f"OneMax{name}": partial(_layered, layered.Counted, f) for name, f in _LAYERS.items()},
    **{f"LeadingOnes{name}": partial(_layered, layered.Leading, f) for name, f in _LAYERS.items()},
    "Linear": quadratic.linear,
    "LABS": Labs,
    "IsingRing": quadratic.ising_ring,
    "IsingTorus": partial(quadratic.ising_lattice, offsets=((1, 0), (0, 1))),
    "IsingTriangular": partial(quadratic.ising_lattice, offsets=((1, 0), (0, 1), (1, 1))),
    "MIS": quadratic.independent_set,
    "NQueens": terms.queens,
    "ConcatenatedTrap": terms.traps,
    "NKLandscapes": terms.nk,
}
_CLASSES = {  # of the PBO functions' landscapes; the others are Quadratic
    **{f"OneMax{name}": "Counted" for name in _LAYERS},
    **{f"LeadingOnes{name}": "Leading" for name in _LAYERS},
    **dict.fromkeys(("NQueens", "ConcatenatedTrap", "NKLandscapes"), "Terms"),
    "LABS": "Labs",
}
_ROUNDING = ("ConcatenatedTrap", "NKLandscapes")  # these add up fractions


def _pbo_name(problem: IohProblem) -> str | None:
    """Identify a PBO function by its class, since users can change ids and names.

    Only NKLandscapes has no class of its own.
    """
    if type(problem) is ioh.problem.PBO and problem.meta_data.problem_id == 25:
        return "NKLandscapes"
    name = type(problem).__name__
    return name if name in _PBO and type(problem) is getattr(ioh.problem, name, None) else None


def has_landscape(problem: IohProblem) -> bool:
    if type(problem) is ioh.problem.MaxCut:  # whose one constraint is that the bits are bits
        return problem.constraints.n() == 1 and _is_maximised(problem)
    if problem.constraints.n():
        return False
    known = _pbo_name(problem) or type(problem) in (Jump, ConcatenatedJump)
    return isinstance(problem, Landscape) or bool(known and _is_maximised(problem))


def landscape_class(problem: IohProblem) -> str:
    """Name the class that evaluates a problem when compiled, without making it; or give ""."""
    if not has_landscape(problem):
        return ""
    if isinstance(problem, Landscape):
        return f"{type(problem).__qualname__} {fingerprint(type(problem)).digest}"
    if isinstance(problem, ConcatenatedJump):
        return "Counted"
    return _CLASSES.get(_pbo_name(problem) or "", "Quadratic")


def is_users_landscape(name: str) -> bool:
    return name not in ("", "Quadratic", *_CLASSES.values())


def _is_maximised(problem: IohProblem) -> bool:
    return problem.meta_data.optimization_type == ioh.OptimizationType.MAX


def instance_of(problem: IohProblem) -> Instance:
    """Give our copy of a problem that `has_landscape`."""
    n = problem.meta_data.n_variables
    if isinstance(problem, Landscape):
        return Instance(problem, n, exact=False)
    if isinstance(problem, ConcatenatedJump):
        return Instance(layered.jumps(n, problem.k, problem.blocks), n)
    if name := _pbo_name(problem):
        instance = Instance(_PBO[name](n), n, exact=name not in _ROUNDING)
        instance.transform_as_pbo(problem.meta_data.instance)
        return instance
    return Instance(quadratic.max_cut(n, problem.graph.edges), n)
