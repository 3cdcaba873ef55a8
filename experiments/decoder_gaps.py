"""What the gaps are worth: the errors left after discarding, their calibration, and their cost.

Run as `python -m experiments.decoder_gaps FOLDER [--plot FILE]`. FOLDER is as for `decoder_table`.
"""

import argparse
import time
from pathlib import Path

import numpy as np
import stim
from matplotlib.figure import Figure

import stimsynth
from experiments.decoder_rows import superdense
from experiments.decoder_table import BATCH, compile_decoder, print_header, print_row

# The distance of a superdense circuit, the decoder, and the shots.
ROWS = [(5, "stimsynth", 2_000_000), (7, "stimsynth", 250_000), (5, "stimsynth-accurate", 100_000)]
DROPPED = 0.05
BIN = 2
LEAST_FAILURES = 5  # For a bin to count.


def measure(name: str, circuit: stim.Circuit, shots: int) -> tuple[np.ndarray, np.ndarray, float]:
    """Each shot's gap and whether it failed, and the time as a multiple of a plain decode's."""
    dem = circuit.detector_error_model()
    plain = compile_decoder(name, dem)
    soft = stimsynth.sinter_decoders()[name].compile_decoder_for_dem(dem=dem)
    sampler = circuit.compile_detector_sampler()
    warm_up = sampler.sample(BATCH, bit_packed=True)  # The first call calibrates.
    plain(warm_up)
    soft.decode_with_gaps(bit_packed_detection_event_data=warm_up)
    gaps, failed, seconds = [], [], np.zeros(2)
    for _ in range(0, shots, BATCH):
        events, flips = sampler.sample(BATCH, separate_observables=True, bit_packed=True)
        start = time.process_time()
        plain(events)
        middle = time.process_time()
        predictions, found = soft.decode_with_gaps(bit_packed_detection_event_data=events)
        seconds += middle - start, time.process_time() - middle
        gaps.append(found)
        failed.append((predictions != flips).any(axis=1))
    return np.concatenate(gaps), np.concatenate(failed), seconds[1] / seconds[0]


def calibration(gaps: np.ndarray, failed: np.ndarray) -> np.ndarray:
    """Rows of shots, failures and predicted failures, with a column for each bin that counts."""
    bins = (gaps // BIN).astype(int)
    sums = np.array(
        [np.bincount(bins, values) for values in (None, failed, 1 / (1 + np.exp(gaps)))]
    )
    return sums[:, sums[1:].max(axis=0) >= LEAST_FAILURES]


def plot(curves: dict[str, np.ndarray], path: Path) -> None:
    figure = Figure(figsize=(6, 4), layout="constrained")
    axes = figure.subplots()
    gaps = np.linspace(0, 14)
    ideal = 1 / (1 + np.exp(gaps))
    axes.fill_between(gaps, ideal / 3, ideal * 3, color="0.9", label="within a factor of 3")
    axes.plot(gaps, ideal, color="0.4", label="$1 / (1 + e^g)$")
    for label, (shots, failures, predicted) in curves.items():
        gaps = np.log(shots / predicted - 1)
        axes.errorbar(
            gaps, failures / shots, np.sqrt(failures) / shots, fmt="o", label=f"d = {label}"
        )
    axes.set(xlabel="Gap g", ylabel="Share of shots that fail", yscale="log")
    axes.legend()
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, help="of other people's circuits")
    parser.add_argument("--plot", type=Path, help="where to draw the calibration")
    arguments = parser.parse_args()
    print_header(
        *("d, decoder", "Shots", "Errors", f"Left after dropping {DROPPED:.0%}", "Cut in the rate"),
        *("Failures / predicted, by bin", "Time"),
    )
    curves = {}
    for distance, name, shots in ROWS:
        title = f"{distance}, {name}"
        gaps, failed, cost = measure(name, superdense(arguments.folder, distance), shots)
        left = failed[np.argsort(gaps, kind="stable")[int(DROPPED * len(gaps)) :]].sum()
        cut = f"{failed.sum() * (1 - DROPPED) / left:.1f}x" if left else "all"
        curves[title] = calibration(gaps, failed)
        bins = ", ".join(f"{seen:.0f}/{due:.0f}" for _, seen, due in curves[title].T)
        print_row(title, f"{len(gaps):,}", failed.sum(), left, cut, bins, f"{cost:.1f}x")
    if arguments.plot:
        plot(curves, arguments.plot)


if __name__ == "__main__":
    main()
