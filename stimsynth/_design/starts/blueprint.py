"""What the search needs of a first round."""

import random
from collections.abc import Callable
from typing import Protocol

from stimsynth._design.request import Request
from stimsynth._periods.period import Period


class Blueprint(Protocol):
    """A construction's choices, such as a schedule, which a move changes."""

    @property
    def period(self) -> Period: ...

    def moved(self, near: int, rng: random.Random) -> "Blueprint | None":
        """A variant that differs near a qubit, or None if this try gave none."""


# Draws a first round, or None. The number is how many draws have failed before.
Construction = Callable[[Request, random.Random, int], Blueprint | None]
