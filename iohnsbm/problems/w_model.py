"""ioh's W-model problems (Weise and Wu, 2018), with names that say their parameters."""

import ioh

from iohnsbm.support import checks
from iohnsbm.support.errors import InputError
from iohnsbm.support.inputs import IohProblem, Number

_BASES = {"onemax": ioh.problem.WModelOneMax, "leadingones": ioh.problem.WModelLeadingOnes}


def w_model(
    dimension: int,
    instance: int = 1,
    base: str = "OneMax",
    dummy: Number = 0,
    epistasis: Number = 0,
    neutrality: Number = 0,
    ruggedness: Number = 0,
) -> IohProblem:
    """Make OneMax or LeadingOnes under four layers, of which each is off at 0.

    Args:
        dummy: The share of the bits that count.
        epistasis: The size of the blocks within which bits interact.
        neutrality: The size of the blocks that are replaced by their majority.
        ruggedness: How much the order of the values is disturbed.
    """
    checks.choice("base", base.lower(), _BASES)
    share = checks.real("dummy", dummy, 0, 1)
    kept = int(dimension * share) if share else dimension
    block = checks.whole("neutrality", neutrality, 0, kept)
    length = kept // (block or 1)
    if not length:
        raise InputError(f"dummy={dummy} leaves none of the {dimension} bits")
    layers = {
        "dummy": share,
        "epistasis": checks.whole("epistasis", epistasis, 0, length),
        "neutrality": block,
        "ruggedness": checks.whole("ruggedness", ruggedness, 0, length * (length - 1) // 2),
    }
    problem = _BASES[base.lower()](instance, dimension, *layers.values())
    used = [f"{name}={checks.plain(value)}" for name, value in layers.items() if value]
    problem.set_name(" ".join([problem.meta_data.name, *used]))
    return problem
