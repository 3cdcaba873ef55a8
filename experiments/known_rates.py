"""Circuits whose failure rate is known without the estimator: exactly, or from many plain shots."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import sinter
import stim
from scipy.stats import binom

import stimsynth


class Case(NamedTuple):
    """`exact` is None where the rate comes from that many `shots`."""

    name: str
    circuit: stim.Circuit
    decoder: str | sinter.Decoder
    exact: Callable[[], float] | None
    shots: int = 0


def surface(distance: int, p: float, rounds: int | None = None) -> stim.Circuit:
    return stim.Circuit.generated(
        "surface_code:rotated_memory_z",
        distance=distance,
        rounds=rounds or distance,
        after_clifford_depolarization=p,
        after_reset_flip_probability=p,
        before_measure_flip_probability=p,
        before_round_data_depolarization=p,
    )


def repetition(distance: int, noise: str, *, first: int = 0, place: str = "") -> stim.Circuit:
    """At code capacity. A heralded channel's detectors come before the checks."""
    qubits = " ".join(str(first + k) for k in range(distance))
    lines = [f"{channel} {qubits}" for channel in noise.split(";")]
    lines += [f"DETECTOR rec[{k - distance}]" for k in range(distance)] * ("HERALD" in noise)
    lines += [f"M {qubits}", f"OBSERVABLE_INCLUDE({int(first > 0)}) rec[-1]"]
    lines += [f"DETECTOR{place} rec[{k}] rec[{k + 1}]" for k in range(-distance, -1)]
    return stim.Circuit("\n".join(lines))


def majority_fails(distance: int, p: float) -> float:
    return float(binom.sf(distance // 2, distance, p))


@dataclass(frozen=True)
class Majority(sinter.Decoder, sinter.CompiledDecoder):
    """Of the qubits that are not erased. With a `blind_spot`, that many flips in a row fool it."""

    distance: int
    has_heralds: bool = False
    blind_spot: int = 0

    def compile_decoder_for_dem(self, *, dem):
        return self

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data):
        size, heralds = self.distance, self.distance * self.has_heralds
        bits = np.unpackbits(bit_packed_detection_event_data, axis=1, bitorder="little")
        checks = bits[:, heralds : heralds + size - 1]
        # The flips, if the last qubit has none.
        flips = np.pad(np.cumsum(checks[:, ::-1], axis=1)[:, ::-1] % 2, ((0, 0), (0, 1)))
        is_known = 1 - bits[:, :size] if self.has_heralds else np.ones_like(flips)
        wrong = 2 * (flips * is_known).sum(axis=1) > is_known.sum(axis=1)
        if self.blind_spot:
            wrong ^= (checks.sum(axis=1) == 2) & (flips.sum(axis=1) == self.blind_spot)
        return wrong.astype(np.uint8)[:, None]


def _with_blind_spot(distance: int, p: float, run: int) -> float:
    fooling = (distance - run - 1) * p**run * (1 - p) ** (distance - run)
    return majority_fails(distance, p) + fooling


def _with_erasures(distance: int, erased: float, p: float) -> float:
    """A tie goes either way."""
    return sum(
        binom.pmf(left, distance, 1 - erased)
        * (binom.sf(left // 2, left, p) + (left % 2 == 0) * binom.pmf(left // 2, left, p) / 2)
        for left in range(distance + 1)
    )


def compiled(decoder: str, circuit: stim.Circuit) -> Callable[[np.ndarray], np.ndarray]:
    dem = circuit.detector_error_model(decompose_errors=decoder.startswith("pymatching"))
    known = sinter.BUILT_IN_DECODERS | stimsynth.sinter_decoders()
    decode = known[decoder].compile_decoder_for_dem(dem=dem).decode_shots_bit_packed
    return lambda events: decode(bit_packed_detection_event_data=events)


def by_pairs(circuit: stim.Circuit, decoder: str, decoded: stim.Circuit | None = None) -> float:
    """The sum over all sets of one or two of stim's errors. The decoder is made for `decoded`."""
    errors = [item for item in circuit.detector_error_model().flattened() if item.type == "error"]
    count = circuit.num_detectors
    rows = np.zeros((len(errors) + 1, count + 1), np.uint8)
    for row, error in zip(rows, errors, strict=False):
        for target in error.targets_copy():
            row[target.val if target.is_relative_detector_id() else count] = 1
    chances = np.array([error.args_copy()[0] for error in errors])
    odds = np.append(chances / (1 - chances), 1)
    pairs = np.array(list(itertools.combinations(range(len(rows)), 2)))
    sums = rows[pairs[:, 0]] ^ rows[pairs[:, 1]]
    events = np.packbits(sums[:, :count], axis=1, bitorder="little")
    fails = compiled(decoder, decoded or circuit)(events)[:, 0] != sums[:, count]
    return float(odds[pairs[fails]].prod(axis=1).sum() * np.prod(1 - chances))


def plain_counts(
    circuit: stim.Circuit, decoder: str, shots: int, decoded: stim.Circuit | None = None
) -> dict[str, int]:
    """By stim's own sampler. `perfectionist` keeps only the shots with no events."""
    is_strict = decoder == "perfectionist"
    decode = compiled("vacuous" if is_strict else decoder, decoded or circuit)
    sampler, errors, kept, batch = circuit.compile_detector_sampler(), 0, 0, min(shots, 1 << 14)
    for _ in range(shots // batch):
        events, flips = sampler.sample(batch, separate_observables=True, bit_packed=True)
        if is_strict:
            is_quiet = ~events.any(axis=1)
            events, flips = events[is_quiet], flips[is_quiet]
        errors += int((decode(events) != flips).any(axis=1).sum())
        kept += len(events)
    return {"errors": errors, "shots": kept}


def exact_cases() -> list[Case]:
    unseen = stim.Circuit("X_ERROR(3e-11) 999\nM 999\nOBSERVABLE_INCLUDE(0) rec[-1]")
    tiny, blocks = surface(3, 1e-7), repetition(9, "X_ERROR(0.002)")
    blocks += repetition(61, "X_ERROR(0.11)", first=9)
    return [
        Case(
            "Repetition 21",
            repetition(21, "X_ERROR(0.01)"),
            "pymatching",
            lambda: majority_fails(21, 0.01),
        ),
        Case(
            "Repetition 51",
            repetition(51, "X_ERROR(0.1)"),
            "pymatching",
            lambda: majority_fails(51, 0.1),
        ),
        # The code's own failures are a million times rarer.
        Case(
            "Surface 7 with one rare undetected fault",
            surface(7, 1e-6, 3) + unseen,
            "pymatching",
            lambda: 3e-11,
        ),
        Case(
            "Repetition 41, a decoder that fails on 4 faults",
            repetition(41, "X_ERROR(0.001)"),
            Majority(41, blind_spot=4),
            lambda: _with_blind_spot(41, 0.001, 4),
        ),
        Case(
            "Repetition 9 and 61 side by side",
            blocks,
            "pymatching",
            lambda: majority_fails(9, 0.002) + majority_fails(61, 0.11),
        ),
        Case(
            "Repetition 15 with heralded erasures",
            repetition(15, "X_ERROR(0.001);HERALDED_ERASE(0.1)"),
            Majority(15, has_heralds=True),
            lambda: _with_erasures(15, 0.1, 0.001),
        ),
        Case(
            "Repetition 7, all detectors reject",
            repetition(7, "X_ERROR(0.01)", place="(0, 0, 0, 0, 1)"),
            "vacuous",
            lambda: 1 / (1 + math.pow(99, 7)),
        ),
        Case("Surface 3, p = 1e-7", tiny, "stimsynth", lambda: by_pairs(tiny, "stimsynth")),
    ]


def sampled_cases() -> list[Case]:
    cultivation = stimsynth.magic_experiment(3, protocol="cultivation")
    cultivation = stimsynth.add_noise(cultivation, model="uniform", p=0.0015)
    return [
        Case("Surface 7, p = 0.0007", surface(7, 7e-4), "pymatching", None, 100_000_000),
        Case("Surface 7, p = 0.001", surface(7, 1e-3), "stimsynth", None, 40_000_000),
        Case("Cultivation, p = 0.0015", cultivation, "perfectionist", None, 1_000_000_000),
    ]
