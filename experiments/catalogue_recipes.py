"""How each entry of the catalogue is made from its problem file."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """Nothing in it reads the clock, so it gives the same circuits each time.

    Attributes:
        seed: Of the search.
        work: How long to shed gates, in the search's units of conflicts and clauses. With None the
            search runs to its end, as `stimsynth synth` does, and the caps are not used.
        depths: Caps on circuits' depths, in place of the problem's.
        max_ancillas: A cap on the ancillas of all circuits together.
    """

    seed: int = 0
    work: float | None = None
    depths: Mapping[str, int] = field(default_factory=dict)
    max_ancillas: int | None = None

    def __str__(self) -> str:
        parts = [f"seed {self.seed}"]
        parts += [f"`{name}` within {depth} layers" for name, depth in self.depths.items()]
        if self.max_ancillas is not None:
            parts.append(f"at most {self.max_ancillas} ancillas")
        return ", ".join([*parts, "to the end" if self.work is None else f"work {self.work:g}"])


RECIPES = {
    "color_d3": Recipe(),
    "color_d5": Recipe(work=100, max_ancillas=44),
    "color_d5_2flag": Recipe(work=10, depths={"h_m": 14}),
    "color_d5_hm": Recipe(work=10, depths={"h_m": 13}),
    "color_d7": Recipe(work=10, depths={"h_m": 18}),
    "five_qubit_code": Recipe(),
    "magic_d3": Recipe(seed=1),  # As `experiments.magic_seeds` chooses.
    "magic_d5": Recipe(seed=11, work=140),  # Likewise.
    "magic_d7": Recipe(work=10),
    "merged_d5": Recipe(work=110, max_ancillas=75),
    "steane_grid": Recipe(),
    "steane_heavy_hex": Recipe(),
    "surface_d5": Recipe(),
    "weight4_1flag": Recipe(),
    "weight4_2flag": Recipe(),
    "weight6_1flag": Recipe(),
    "weight6_2flag": Recipe(work=1, depths={"check": 6}),
    "weight8_1flag": Recipe(),
    "weight8_2flag": Recipe(),
}
