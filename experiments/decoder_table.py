"""Errors and speed of the decoders beside chromobius, on the same shots.

Run as `python -m experiments.decoder_table capacity|circuits|reference [FOLDER]`, where FOLDER
holds more `.stim` files. `reference` adds tesseract-decoder, on small cases.

`python -m experiments.decoder_table tesseract FOLDER` compares with Tesseract's published errors.
FOLDER holds its superdense circuits, as `superdense_d5.stim`, `superdense_d7.stim` and so on.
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

# Failed shots and all shots by distance, from benchmarking/sparsify_errors/aggregated_results.jsonl
# of github.com/quantumlib/tesseract-decoder: basis Z, d rounds, SI1000 noise at p = 0.001.
PUBLISHED = {5: (6295, 3_451_926), 7: (2831, 7_945_068), 9: (573, 9_721_926)}
PUBLISHED_EVENTS = 5_000_000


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
    circuit: stim.Circuit, names: list[str], events: int, least_errors: int = 0
) -> tuple[int, np.ndarray, np.ndarray]:
    """Shots, and each decoder's errors and seconds, for about `events` detection events.

    Sampling goes on until the last decoder has made `least_errors`.
    """
    dem = circuit.detector_error_model()
    decoders = [compile_decoder(name, dem) for name in names]
    sampler = circuit.compile_detector_sampler(seed=0)
    warm_up = circuit.compile_detector_sampler(seed=1).sample(BATCH, bit_packed=True)
    for name, decode in zip(names, decoders, strict=True):
        if name.startswith("stimsynth"):  # Keeps the loading of machine code out of the times.
            decode(warm_up[:64])
    shots, errors, seconds = 0, np.zeros(len(names), int), np.zeros(len(names))
    while events > 0 or errors[-1] < least_errors:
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


def print_against_tesseract(paths: dict[int, Path], events: int, least_errors: int) -> None:
    print_row("Decoder", *(f"d = {distance}" for distance in paths))
    print("|---" * (len(paths) + 1) + "|")
    print_row("Tesseract", *("{:,} of {:,}".format(*PUBLISHED[distance]) for distance in paths))
    for name in OURS:
        cells = []
        for distance, path in paths.items():
            circuit = stim.Circuit.from_file(path)
            shots, errors, seconds = compare(circuit, ["chromobius", name], events, least_errors)
            multiple = errors[1] / shots / np.divide(*PUBLISHED[distance])
            speed = seconds[0] / seconds[1]
            cells.append(f"{multiple:.2f} ({errors[1]:,} of {shots:,}) at {speed:.2f}x")
        print_row(f"`{name}`", *cells)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("suite", choices=[*DECODERS, "tesseract"])
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--events", type=int, help="detection events to sample for each row")
    parser.add_argument("--only", default="", help="keep the rows whose name holds this text")
    parser.add_argument("--errors", type=int, default=100, help="the least in a `tesseract` cell")
    arguments = parser.parse_args()
    if arguments.suite == "tesseract":
        paths = {d: (arguments.folder or Path()) / f"superdense_d{d}.stim" for d in PUBLISHED}
        paths = {d: path for d, path in paths.items() if arguments.only in path.stem}
        if missing := [str(path) for path in paths.values() if not path.is_file()]:
            parser.error(f"not found: {', '.join(missing)}")
        print_against_tesseract(paths, arguments.events or PUBLISHED_EVENTS, arguments.errors)
        return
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
