"""How to search."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass, field

import stim

from stimsynth._racing.racing import worker_seed

# Racing workers lean in turn toward finding circuits and toward proofs.
_FINDING_SHARES = (3.0, 12.0, 0.5)


@dataclass(frozen=True)
class Options:
    solver: str = "cadical"
    seed: int = 0
    proofs: bool = False
    has_deadline: bool = False
    start: Mapping[str, stim.Circuit] = field(default_factory=dict)
    # The restricted encoding's share of the work, where the exact one has a share of 1.
    finding_share: float = _FINDING_SHARES[0]

    def for_worker(self, index: int) -> "Options":
        share = _FINDING_SHARES[index % len(_FINDING_SHARES)]
        return dataclasses.replace(self, seed=worker_seed(self.seed, index), finding_share=share)
