"""Errors and speed of the decoders beside chromobius, on the same shots.

Run as `python -m experiments.decoder_table capacity|circuits|reference [FOLDER]`, where FOLDER
holds more `.stim` files. `reference` adds tesseract-decoder, on small cases.
"""

import argparse
import itertools
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import chromobius
import numpy as np
import stim

import stimsynth
from experiments.circuit_sweep import noisy_experiment

BATCH = 1024
OURS = ["stimsynth", "stimsynth-accurate"]
DECODERS = {
    "capacity": ["chromobius", *OURS, "stimsynth-restriction"],
    "circuits": ["chromobius", *OURS],
    "reference": ["chromobius", *OURS, "tesseract"],
}
EXPERIMENTS = {
    "capacity": [],
    "circuits": [
        ("color", 5, "Z", "uniform", 1e-3),
        ("color", 7, "X", "si1000", 1e-3),
        ("merged", 5, "Z", "uniform", 1e-3),
        ("merged", 7, "Z", "phenomenological", 2e-2),
        ("teleport", 3, "X", "uniform", 3e-4),
        ("teleport", 5, "X", "uniform", 1e-3),
        ("teleport", 7, "Z", "uniform", 1e-3),
    ],
    "reference": [("color", 3, "Z", "uniform", 2e-3)],
}
MERGED_CODES = {
    "capacity": list(itertools.product((5, 9, 13), (0.01, 0.05), "XZ")),
    "circuits": [],
    "reference": [(5, 0.05, "Z"), (7, 0.08, "Z")],
}
EVENTS = {"capacity": 600_000, "circuits": 600_000, "reference": 100_000}


def compile_decoder(name: str, dem: stim.DetectorErrorModel) -> Callable[[np.ndarray], np.ndarray]:
    """A function from bit-packed shots to bit-packed predictions."""
    if name == "chromobius":
        return chromobius.compile_decoder_for_dem(dem).predict_obs_flips_from_dets_bit_packed
    if name == "tesseract":
        from tesseract_decoder import make_tesseract_sinter_decoders_dict

        decoder = make_tesseract_sinter_decoders_dict()[name]
    else:
        decoder = stimsynth.sinter_decoders()[name]
    compiled = decoder.compile_decoder_for_dem(dem=dem)
    return lambda shots: compiled.decode_shots_bit_packed(bit_packed_detection_event_data=shots)


def circuits(suite: str, folder: Path | None) -> Iterator[tuple[str, stim.Circuit]]:
    for distance, p, basis in MERGED_CODES[suite]:
        circuit = stimsynth.code_capacity_circuit(stimsynth.merged_code(distance), basis, p)
        yield f"merged {distance} {basis} code-capacity {p}", circuit
    for experiment in EXPERIMENTS[suite]:
        yield " ".join(map(str, experiment)), noisy_experiment(*experiment)
    for path in sorted(folder.glob("*.stim")) if folder else []:
        yield path.stem, stim.Circuit.from_file(path)


def compare(
    circuit: stim.Circuit, names: list[str], events: int
) -> tuple[int, np.ndarray, np.ndarray]:
    """Shots, and each decoder's errors and seconds, for about `events` detection events."""
    dem = circuit.detector_error_model()
    decoders = [compile_decoder(name, dem) for name in names]
    sampler = circuit.compile_detector_sampler(seed=0)
    shots, errors, seconds = 0, np.zeros(len(names), int), np.zeros(len(names))
    while events > 0:
        batch, flips = sampler.sample(BATCH, separate_observables=True, bit_packed=True)
        shots += BATCH
        events -= max(int(np.unpackbits(batch).sum()), BATCH)
        for k, decode in enumerate(decoders):
            start = time.process_time()
            predictions = decode(batch)
            seconds[k] += time.process_time() - start
            errors[k] += (predictions != flips).any(axis=1).sum()
    return shots, errors, seconds


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("suite", choices=DECODERS)
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--events", type=int, help="detection events to sample for each row")
    parser.add_argument("--only", default="", help="keep the rows whose name holds this text")
    arguments = parser.parse_args()
    suite, names = arguments.suite, DECODERS[arguments.suite]

    print_row("Circuit", "Shots", *names)
    print("|---" * (len(names) + 2) + "|")
    ratios = []
    for title, circuit in circuits(suite, arguments.folder):
        if arguments.only not in title:
            continue
        shots, errors, seconds = compare(circuit, names, arguments.events or EVENTS[suite])
        speeds = seconds[0] / seconds
        cells = [f"{count} at {speed:.2g}x" for count, speed in zip(errors, speeds, strict=True)]
        print_row(title, shots, f"{errors[0]} at {shots / seconds[0]:,.0f}/s", *cells[1:])
        # Adding one keeps rows without errors in the mean, and flatters no one.
        ratios.append([(errors + 1) / (errors[0] + 1), speeds])
    means = np.exp(np.log(ratios).mean(axis=0)).T
    print_row("Geometric mean", "", *(f"{share:.2g} at {speed:.2g}x" for share, speed in means))


if __name__ == "__main__":
    main()
