"""The digits to which a logger has rounded its values: ten decimals in ioh, six digits before."""

import re
from dataclasses import dataclass, field
from decimal import Decimal

import numpy as np

_FEWEST, _MOST = 6, 13  # significant digits; a file with more is taken as exact


@dataclass(eq=False)
class Digits:
    """With neither `decimals` nor `significant`, values are exact."""

    decimals: int | None = None
    significant: int | None = None
    are_whole: bool = False  # so they are most likely exact, unless another file shows otherwise
    refined: dict[float, float] = field(default_factory=dict)  # values that other files give finer
    eased: dict[float, float] = field(default_factory=dict)  # targets that other files rounded up

    def rounded(self, value: float) -> float:
        if self.significant:
            return float(f"{value:.{self.significant}g}")
        return value if self.decimals is None else round(value, self.decimals)

    def unit(self, values: np.ndarray) -> np.ndarray:
        """Give the size of the last digit of each value."""
        if self.significant:
            with np.errstate(divide="ignore"):
                return 10.0 ** (np.floor(np.log10(np.abs(values))) + 1 - self.significant)
        return np.full(len(values), 0.0 if self.decimals is None else 10.0**-self.decimals)

    def as_logged(self, targets: np.ndarray) -> np.ndarray:
        """Round targets as the values were, so that a run at 28/3 reaches the target 28/3."""
        finer, logged = set(self.refined.values()), []
        for target in targets.tolist():
            target = self.eased.get(target, target)
            if target not in finer and not self.are_whole:
                target = self.rounded(target)
            logged.append(self.refined.get(target, target))
        return np.array(logged)


def digits_of(texts: list[str], values: np.ndarray) -> Digits:
    """Take some values of a file as they are written, and all of them as numbers."""
    texts = [text for text in texts if re.fullmatch(r"[+-]?[\d.]+([eE][+-]?\d+)?", text)]
    decimals = {len(text.partition(".")[2]) if "e" not in text.lower() else 0 for text in texts}
    if decimals == {10}:  # as ioh writes them, which needs no further proof
        return Digits(decimals=10)
    finite = np.unique(values[np.isfinite(values)])
    candidates = []
    if len(decimals) == 1 and (places := min(decimals)) >= 2:
        is_padded = any(text.endswith("0") for text in texts)
        if is_padded or places >= _FEWEST:
            candidates.append(Digits(decimals=places))
    shown = max([_FEWEST, *(len(Decimal(text).as_tuple().digits) for text in texts)])
    are_whole = not np.any(finite % 1) and not any("e" in text.lower() for text in texts)
    candidates += [Digits(None, count, are_whole) for count in range(shown, _MOST + 1)]
    fitting = (each for each in candidates if all(each.rounded(y) == y for y in finite.tolist()))
    return next(fitting, Digits())
