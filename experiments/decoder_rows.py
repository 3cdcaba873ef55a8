"""The rows of the tables in docs/decoders.md: each circuit, its shots, and who decodes it."""

import itertools
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import stim

import stimsynth
from experiments.circuit_sweep import noisy_experiment
from experiments.decoder_circuits import HAMMING, memory

Decode = Callable[[np.ndarray], np.ndarray]  # From bit-packed shots to bit-packed predictions.

OURS = ["stimsynth", "stimsynth-accurate"]
AUTHORS = "color-code-stim"  # The decoder that comes with the circuits of that package.

# By distance: our shots, and Tesseract's failed shots and all its shots. Its counts are from
# benchmarking/sparsify_errors/aggregated_results.jsonl of github.com/quantumlib/tesseract-decoder.
TESSERACT = {
    5: (500_000, 6295, 3_451_926),
    7: (400_000, 2831, 7_945_068),
    9: (600_000, 573, 9_721_926),
}


class Row(NamedTuple):
    title: str
    circuit: stim.Circuit
    shots: int
    authors_decoder: Decode | None = None


def superdense(folder: Path, distance: int) -> stim.Circuit:
    return stim.Circuit.from_file(folder / "tesseract-circuits" / f"superdense_d{distance}.stim")


def published(folder: Path) -> Iterator[Row]:
    yield _test_data(folder, "color2surface_d5_transit_p100", 1_000_000)
    yield _test_data(folder, "color2surface_d7_phenom_r7_p100", 150_000)
    yield _test_data(folder, "midout488_color_code_d9_r33_p1000", 20_000)
    yield _test_data(folder, "midout_color_code_d5_r10_p1000", 100_000)
    yield _test_data(folder, "midout_color_code_d9_r36_p1000", 50_000)
    yield _test_data(folder, "phenom_color_code_d5_r5_p1000_with_ignored", 5_000_000)
    yield _test_data(folder, "superdense_color_code_d5_r20_p1000", 40_000)
    yield _test_data(folder, "surface_code_d5_r5_p1000", 500_000)
    yield _test_data(folder, "toric_superdense_color_code_epr_d12_r5_p1000", 25_000)
    yield _hand_design(folder, "middle_out_d5", 50_000)
    yield _hand_design(folder, "middle_out_d7", 100_000)
    yield _hand_design(folder, "superdense_d3", 50_000)
    yield _hand_design(folder, "superdense_d5", 80_000)
    yield _hand_design(folder, "superdense_d7", 120_000)


def surface(folder: Path) -> Iterator[Row]:
    yield _test_data(folder, "surface_code_d5_r5_p1000", 1_000_000)
    yield _hand_design(folder, "surface_d3", 100_000)
    yield _hand_design(folder, "surface_d5", 400_000)


def held_out() -> Iterator[Row]:
    """Tune nothing on these, nor on any other circuit of their generator."""
    yield _color_code_stim("tri", 3, 3, 1e-3, 100_000)
    yield _color_code_stim("tri", 5, 5, 1e-3, 200_000)
    yield _color_code_stim("tri", 7, 7, 1e-3, 200_000)
    yield _color_code_stim("tri", 9, 9, 3e-3, 15_000)
    yield _color_code_stim("rec", 6, 6, 1e-3, 100_000)
    yield _color_code_stim("rec_stability", 4, 4, 1e-3, 300_000)
    yield _color_code_stim("growing", 3, 5, 1e-3, 100_000, d2=7)


def small() -> Iterator[Row]:
    """Cheap enough for Tesseract to fail a hundred times or so."""
    yield _color_code_stim("tri", 3, 3, 1e-3, 20_000)
    yield _color_code_stim("tri", 5, 5, 2e-3, 8000)
    yield _color_code_stim("rec_stability", 4, 4, 3e-3, 8000)
    yield Row("Hamming 15, flagged, 3 rounds", memory(HAMMING, flagged=True, rounds=3), 3000)


def own() -> Iterator[Row]:
    for *experiment, shots in [
        ("color", 5, "Z", "uniform", 1e-3, 100_000),
        ("color", 7, "X", "si1000", 1e-3, 60_000),
        ("merged", 5, "Z", "uniform", 1e-3, 50_000),
        ("merged", 7, "Z", "phenomenological", 2e-2, 10_000),
        ("teleport", 3, "X", "uniform", 3e-4, 500_000),
        ("teleport", 5, "X", "uniform", 1e-3, 50_000),
        ("teleport", 7, "Z", "uniform", 1e-3, 30_000),
    ]:
        yield Row(" ".join(map(str, experiment)), noisy_experiment(*experiment), shots)


def capacity() -> Iterator[Row]:
    for (distance, shots), (basis, p) in itertools.product(
        [(5, 100_000), (9, 50_000), (13, 20_000)], [("X", 0.08), ("Z", 0.05)]
    ):
        circuit = stimsynth.code_capacity_circuit(stimsynth.merged_code(distance), basis, p)
        yield Row(f"merged {distance} {basis} {p}", circuit, shots)


def _test_data(folder: Path, name: str, shots: int) -> Row:
    return Row(name, stim.Circuit.from_file(folder / "public-circuits" / f"{name}.stim"), shots)


def _hand_design(folder: Path, name: str, shots: int) -> Row:
    circuit = stim.Circuit.from_file(folder / "hand-designs" / name / "memory_Z.stim")
    return Row(name, stimsynth.add_noise(circuit, model="uniform", p=1e-3), shots)


def _color_code_stim(kind: str, d: int, rounds: int, p: float, shots: int, **more: int) -> Row:
    from color_code_stim import ColorCode, NoiseModel

    noise = NoiseModel.uniform_circuit_noise(p)
    code = ColorCode(d=d, rounds=rounds, circuit_type=kind, noise_model=noise, **more)
    # Its last two coordinates are the basis, 0 for X and 2 for Z, and the color.
    text = re.sub(
        r"(DETECTOR\(.*), ([02]), ([012])\)",
        lambda found: f"{found[1]}, {3 * (found[2] == '2') + int(found[3])})",
        str(code.circuit),
    )
    detectors = code.circuit.num_detectors

    def decode(shots: np.ndarray) -> np.ndarray:
        events = np.unpackbits(shots, axis=1, count=detectors, bitorder="little").view(bool)
        flips = np.reshape(code.decode(events), (len(shots), -1))
        return np.packbits(flips, axis=1, bitorder="little")

    sizes = " to ".join(map(str, [d, *more.values()]))
    return Row(f"{kind} {sizes}, {rounds} rounds, p = {p}", stim.Circuit(text), shots, decode)
