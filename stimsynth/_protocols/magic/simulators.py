"""Runs attempts and counts their outcomes: the Clifford proxy in stim, real rotations in clifft."""

import abc
import functools
import sys
from dataclasses import astuple, dataclass
from types import ModuleType

import numpy as np
import stim
from numpy.typing import NDArray

from stimsynth._codes.code import BASES
from stimsynth._decoding.error_model import read_error_model
from stimsynth._errors import InputError
from stimsynth._protocols.magic.correction import Bits, predictor, rejecting_detectors
from stimsynth._protocols.magic.gaps import GapRecord
from stimsynth._protocols.magic.liveness import without_harmless_noise
from stimsynth._protocols.magic.rotations import basis_of_proxy, with_real_rotations

Floats = NDArray[np.float64]

_BITS_PER_BATCH = 1 << 24
# With post-selection, clifft runs shots one by one unless told to. Only small states gain by lanes.
_LANES, _WIDEST_IN_LANES = 512, 6


@dataclass(frozen=True)
class Tally:
    """Counts of attempts. An accepted one is clean if no detector at all has fired."""

    shots: int = 0
    accepted: int = 0
    failed: int = 0
    clean: int = 0
    clean_failed: int = 0

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(*(a + b for a, b in zip(astuple(self), astuple(other), strict=True)))


class Simulator(abc.ABC):
    def __init__(self, rejecting: Bits, seed: int | None) -> None:
        self._rejecting = rejecting
        self._random = np.random.default_rng(seed)

    def sample(self, shots: int, faults: int | None = None, gaps: GapRecord | None = None) -> Tally:
        """Runs `shots` attempts, each with exactly `faults` faults if that is given."""
        tally = Tally()
        while tally.shots < shots:
            batch = min(shots - tally.shots, 1 + _BITS_PER_BATCH // len(self._rejecting))
            detectors, failed = self._accepted(batch, faults)
            if gaps is not None:
                gaps.add(batch, detectors, failed)
            clean = ~detectors.any(axis=1)
            counts = (np.count_nonzero(bits) for bits in (failed, clean, clean & failed))
            tally += Tally(batch, len(failed), *map(int, counts))
        return tally

    @abc.abstractmethod
    def fault_count_probabilities(self, most: int) -> Floats:
        """The probability of 0, 1, ..., `most` faults."""

    @abc.abstractmethod
    def _accepted(self, shots: int, faults: int | None) -> tuple[Bits, Bits]:
        """Each accepted attempt's detectors, and whether it fails after correction."""

    def _next_seed(self) -> int:
        return int(self._random.integers(1 << 63))


class ProxySimulator(Simulator):
    def __init__(self, circuit: stim.Circuit, *, seed: int | None = None) -> None:
        self._predict = predictor(circuit, basis_of_proxy(circuit))
        super().__init__(rejecting_detectors(circuit), seed)
        self._circuit = circuit
        self._sampler = circuit.compile_detector_sampler(seed=self._next_seed())
        self._mask = np.packbits(np.append(self._rejecting, False), bitorder="little")

    def fault_count_probabilities(self, most: int) -> Floats:
        mean = self._errors[0].sum()
        return np.exp(-mean) * np.cumprod([1.0, *(mean / np.arange(1, most + 1))])

    def _accepted(self, shots: int, faults: int | None) -> tuple[Bits, Bits]:
        if faults is None:
            rows = self._sampler.sample(shots, append_observables=True, bit_packed=True)
        else:
            rates, symptoms = self._errors
            rows = np.zeros((shots, len(self._mask)), dtype=np.uint8)
            for _ in range(faults):
                rows ^= symptoms[self._random.choice(len(rates), shots, p=rates / rates.sum())]
        kept = rows[~(rows & self._mask).any(axis=1)]
        bits = np.unpackbits(kept, axis=1, count=len(self._rejecting) + 1, bitorder="little") == 1
        return bits[:, :-1], self._predict(bits[:, :-1]) != bits[:, -1]

    @functools.cached_property
    def _errors(self) -> tuple[Floats, NDArray[np.uint8]]:
        """Each error's rate, and its packed detectors and observable.

        An error of probability p is the same as a Poisson number of strikes, of mean
        -ln(1 - 2p) / 2, which cancel in pairs. Given their total, strikes are independent.
        """
        dem = self._circuit.detector_error_model(approximate_disjoint_errors=True)
        model = read_error_model(dem)
        probabilities, flips = model.probabilities, (model.detectors, model.observables)
        symptoms = np.hstack([matrix.astype(bool).toarray() for matrix in flips])
        if (probabilities >= 0.5).any():
            raise InputError("the noise is too strong to sample by number of faults")
        return -np.log1p(-2 * probabilities) / 2, np.packbits(symptoms, axis=1, bitorder="little")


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

    def fault_count_probabilities(self, most: int) -> Floats:
        probabilities = np.zeros(most + 1)
        probabilities[0] = 1
        for p in self._program.noise_site_probabilities:
            probabilities = np.convolve(probabilities, [1 - p, p])[:-1]
        return probabilities

    def _accepted(self, shots: int, faults: int | None) -> tuple[Bits, Bits]:
        clifft = self._clifft
        lanes = _LANES if self._program.peak_active_width <= _WIDEST_IN_LANES else 1
        options = {"seed": self._next_seed(), "keep_records": True, "batch_size": lanes}
        if faults is None:
            result = clifft.sample_survivors(self._program, shots, **options)
        else:
            result = clifft.sample_k_survivors(self._program, shots, faults, **options)
        detectors = result.detectors.reshape(-1, len(self._rejecting)) == 1
        infidelity = self.infidelity(detectors, result.exp_vals.reshape(-1, len(BASES)))
        return detectors, self._random.random(len(infidelity)) < infidelity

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
