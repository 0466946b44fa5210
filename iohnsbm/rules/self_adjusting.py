"""What Algorithms 1 to 4 share: the variant, and the first value of r."""

from iohnsbm import checks
from iohnsbm.rules.base import Rule, Winner
from iohnsbm.sampling.streams import Random

VARIANTS = ("published", "pseudocode")


class SelfAdjusting(Rule):
    """`variant` picks between what gave the paper's tables and its printed pseudo-code."""

    default_lambda = 2
    variant: str = "published"

    def __post_init__(self) -> None:
        checks.choice("variant", self.variant, VARIANTS)

    def start(self) -> None:
        self.published = self.variant == "published"


class FollowsWinner(SelfAdjusting):
    """Algorithms 2 to 4 centre a generation on the strength r of the last winner."""

    r_init: int | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.r_init is not None:
            checks.whole("r_init", self.r_init, 1)

    def start(self) -> None:
        super().start()
        self.centre_on(min(self.r_init or (1 if self.published else 2), self.n))

    def centre_on(self, r: int) -> None:
        self.r = r

    def update(self, rng: Random, winner: Winner) -> None:
        if not (winner.is_zero and self.published):
            self.centre_on(winner.strength)
