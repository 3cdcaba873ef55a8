"""Runs attempts and counts their outcomes: the Clifford proxy in stim, real rotations in clifft."""

import abc
import functools
import sys
from collections.abc import Iterable, Iterator
from dataclasses import astuple, dataclass
from types import ModuleType
from typing import NamedTuple

import numpy as np
import stim

from stimsynth._codes.code import BASES
from stimsynth._errors import InputError
from stimsynth._protocols.magic.correction import Bits, predictor, rejecting_detectors
from stimsynth._protocols.magic.intervals import Floats
from stimsynth._protocols.magic.liveness import without_harmless_noise
from stimsynth._protocols.magic.rotations import basis_of_proxy, with_real_rotations

_BITS_PER_BATCH = 1 << 24
_FAULTLESS_SHOTS = 256
# With post-selection, clifft runs shots one by one unless told to. Only small states gain by lanes.
_LANES, _WIDEST_IN_LANES = 512, 6


class Batch(NamedTuple):
    """The accepted among `shots` attempts."""

    shots: int
    detectors: Bits
    failed: Bits


@dataclass(frozen=True)
class Tally:
    """Counts of attempts. An accepted one is clean if no detector has fired."""

    accepted: int = 0
    failed: int = 0
    clean: int = 0
    clean_failed: int = 0

    def plus(self, batch: Batch) -> "Tally":
        clean = ~batch.detectors.any(axis=1)
        kinds = np.ones_like(clean), batch.failed, clean, clean & batch.failed
        pairs = zip(astuple(self), kinds, strict=True)
        return Tally(*(before + int(kind.sum()) for before, kind in pairs))


class Simulator(abc.ABC):
    def __init__(self, rejecting: Bits, seed: int | None) -> None:
        self._rejecting = rejecting
        self._random = np.random.default_rng(seed)
        self._batch_size = 1 + _BITS_PER_BATCH // len(rejecting)

    def batches(self, shots: int, faults: int | None = None) -> Iterator[Batch]:
        """Runs `shots` attempts, each with exactly `faults` faults if that is given."""
        for done in range(0, shots, self._batch_size):
            size = min(shots - done, self._batch_size)
            yield Batch(size, *self._accepted(size, faults))

    def sample(self, shots: int, faults: int | None = None) -> Tally:
        return functools.reduce(Tally.plus, self.batches(shots, faults), Tally())

    @abc.abstractmethod
    def _accepted(self, shots: int, faults: int | None) -> tuple[Bits, Bits]:
        """Each accepted attempt's detectors, and whether it fails after correction."""

    def _next_seed(self) -> int:
        return int(self._random.integers(1 << 63))


class ProxySimulator(Simulator):
    def __init__(self, circuit: stim.Circuit, *, seed: int | None = None) -> None:
        self.predict = predictor(circuit, basis_of_proxy(circuit))
        super().__init__(rejecting_detectors(circuit), seed)
        self._sampler = circuit.compile_detector_sampler(seed=self._next_seed())
        self._mask = np.packbits(np.append(self._rejecting, False), bitorder="little")

    def _accepted(self, shots: int, faults: int | None) -> tuple[Bits, Bits]:
        rows = self._sampler.sample(shots, append_observables=True, bit_packed=True)
        rows = rows[~(rows & self._mask).any(axis=1)]
        bits = np.unpackbits(rows, axis=1, count=len(self._rejecting) + 1, bitorder="little") == 1
        return bits[:, :-1], self.predict(bits[:, :-1]) != bits[:, -1]


class RealSimulator(Simulator):
    """An attempt fails with the probability that the corrected state is found in |-H>.

    Args:
        also_rejecting: Detectors that discard an attempt, beyond the protocol's own.
    """

    def __init__(
        self, circuit: stim.Circuit, *, seed: int | None = None, also_rejecting: Bits | bool = False
    ) -> None:
        self._clifft = import_clifft()
        self._predictors = [predictor(circuit, basis) for basis in BASES]
        super().__init__(rejecting_detectors(circuit) | also_rejecting, seed)
        passes = self._clifft.default_hir_pass_manager()
        passes.add(self._clifft.ActiveWidthSchedulePass())
        # Harmless faults would dilute the sampling by number of faults.
        text = with_real_rotations(without_harmless_noise(circuit))
        mask = self._rejecting.astype(int).tolist()
        # As in stim, a detector fires where it differs from a noiseless run, not where it is odd.
        self._program = self._clifft.compile(
            text, mask, normalize_syndromes=True, hir_passes=passes
        )

    def every_outcome(self, faults: int) -> Iterable[Batch] | None:
        """All that this many faults can lead to, in place of shots. None where that is unknown.

        Without faults, random results only choose a Pauli frame, which feedback undoes.
        A wrong frame would spoil at least every other run, so a few perfect ones stand for all.
        """
        if faults:
            return None
        detectors, infidelity = self._survivors(_FAULTLESS_SHOTS, 0)
        if len(detectors) < _FAULTLESS_SHOTS or detectors.any() or infidelity.max() > 1e-12:
            return None
        return [Batch(0, detectors[:1], np.array([False]))]

    def fault_count_probabilities(self, most: int) -> Floats:
        """The probability of 0, 1, ..., `most` faults, and last that of more."""
        probabilities, beyond = np.append(1.0, np.zeros(most)), 0.0
        for p in self._program.noise_site_probabilities:
            beyond += p * probabilities[-1]
            probabilities = np.convolve(probabilities, [1 - p, p])[:-1]
        return np.append(probabilities, beyond)

    def _accepted(self, shots: int, faults: int | None) -> tuple[Bits, Bits]:
        detectors, infidelity = self._survivors(shots, faults)
        return detectors, self._random.random(len(infidelity)) < infidelity

    def _survivors(self, shots: int, faults: int | None) -> tuple[Bits, Floats]:
        clifft = self._clifft
        lanes = _LANES if self._program.peak_active_width <= _WIDEST_IN_LANES else 1
        options = {"seed": self._next_seed(), "keep_records": True, "batch_size": lanes}
        if faults is None:
            result = clifft.sample_survivors(self._program, shots, **options)
        else:
            result = clifft.sample_k_survivors(self._program, shots, faults, **options)
        detectors = result.detectors.reshape(-1, len(self._rejecting)) == 1
        return detectors, self.infidelity(detectors, result.exp_vals.reshape(-1, len(BASES)))

    def infidelity(self, detectors: Bits, expectations: Floats) -> Floats:
        """One minus the overlap with |H> after correction, from the values of logical X and Z."""
        flipped = np.column_stack([predict(detectors) for predict in self._predictors])
        hadamard = np.where(flipped, -expectations, expectations).sum(axis=1) / np.sqrt(2)
        return (1 - hadamard) / 2


def import_clifft() -> ModuleType:
    try:
        import clifft
    except ImportError:
        advice = "pip install 'stimsynth[clifft]'"
        if sys.version_info < (3, 12):
            version = f"{sys.version_info.major}.{sys.version_info.minor}"
            advice = f"it needs Python 3.12 or later, and this is {version}; there, {advice}"
        raise InputError(f"simulating real rotations needs clifft: {advice}") from None
    if not hasattr(clifft, "ActiveWidthSchedulePass"):
        raise InputError(
            "simulating real rotations needs a newer clifft: pip install 'clifft>=0.11'"
        )
    return clifft
