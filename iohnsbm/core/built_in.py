"""The base class of the built-in solvers, such as `VarEA`."""

import inspect
from typing import Any, ClassVar, Never

from iohnsbm.core.settings import OWN_SETTINGS, loop_defaults
from iohnsbm.core.solver import Solver, is_built
from iohnsbm.support.parameters import defaults
from iohnsbm.support.registry import register


class BuiltIn(Solver):
    """A solver whose class fixes the rule. It takes that rule's parameters as keywords."""

    rule: ClassVar[Any]  # or the algorithm
    __signature__: ClassVar[inspect.Signature]

    def __init__(self, *mistaken: Never, **settings: Any) -> None:
        kind = type(self)  # a subclass may set defaults as class attributes
        if mistaken:
            name = kind.__name__
            raise TypeError(
                f"{name} takes its settings as keywords. Where an algorithm is to be called on "
                f"problems, as in ioh.Experiment, pass {name}() and not the class {name}"
            )
        names = [name for name in kind.__signature__.parameters if hasattr(kind, name)]
        own = {name: getattr(kind, name) for name in names}
        own = {name: value for name, value in own.items() if not isinstance(value, property)}
        if not is_built(self):  # or as attributes, before it calls this
            own |= {k: v for k, v in vars(self).items() if k in kind.__signature__.parameters}
        super().__init__(self.rule, **own | settings)
        vars(self).update({name: self.parameters[name] for name in own.keys() & self.parameters})

    def __init_subclass__(cls, key: str = "") -> None:
        """Register a built-in solver under its key, and let help() show the real keywords."""
        if key:
            register(key, cls)
            cls.__doc__ = f"{inspect.getdoc(cls)}\n\nIt also takes the settings of `Solver`."
        usual = loop_defaults(cls.rule) | dict.fromkeys(OWN_SETTINGS) | defaults(cls.rule)
        keyword = inspect.Parameter.KEYWORD_ONLY
        cls.__signature__ = inspect.Signature(
            [inspect.Parameter(name, keyword, default=value) for name, value in usual.items()]
        )
