"""Errors and speed of the decoders beside their peers, on the same fresh shots.

Run as `python -m experiments.decoder_table TABLE [FOLDER]`. `decoder_rows` holds each table's rows,
and docs/decoders.md says what FOLDER holds.
"""

import argparse
import time
from collections.abc import Iterable
from pathlib import Path

import chromobius
import numpy as np
import sinter
import stim

import stimsynth
from experiments import decoder_rows
from experiments.decoder_rows import AUTHORS, OURS, Decode, Row
from experiments.error_splitting import split_by_basis

BATCH = 1024
LEAST_ERRORS = 10  # Of every decoder, for a row to count in the mean of errors.
FAST_TESSERACT = "tesseract-short-beam-sparsify-color-code-like"
TESSERACT_TIMED_SHOTS = 200

# The rows of each table, and its decoders. The first is the one that the others are compared with.
TABLES = {
    "published": (decoder_rows.published, ["chromobius", *OURS]),
    "held-out": (decoder_rows.held_out, ["chromobius", AUTHORS, *OURS]),
    "small": (decoder_rows.small, ["tesseract-short-beam", *OURS]),
    "surface": (decoder_rows.surface, ["pymatching-correlated", "pymatching", *OURS]),
    "own": (decoder_rows.own, ["chromobius", *OURS]),
    "capacity": (decoder_rows.capacity, ["chromobius", *OURS, "stimsynth-restriction"]),
}
NEED_FOLDER = ("tesseract", "published", "surface")


def compile_decoder(name: str, dem: stim.DetectorErrorModel) -> Decode:
    if name == "chromobius":
        return chromobius.compile_decoder_for_dem(dem).predict_obs_flips_from_dets_bit_packed
    known = sinter.BUILT_IN_DECODERS | stimsynth.sinter_decoders()
    if name.startswith("tesseract"):
        from tesseract_decoder import make_tesseract_sinter_decoders_dict

        known |= make_tesseract_sinter_decoders_dict()
    compiled = known[name].compile_decoder_for_dem(dem=dem)
    return lambda shots: compiled.decode_shots_bit_packed(bit_packed_detection_event_data=shots)


def compare(row: Row, names: list[str]) -> tuple[np.ndarray, np.ndarray]:
    """Each decoder's failed shots, and its CPU seconds a shot. They take turns at each batch."""
    sampler, decoders = row.circuit.compile_detector_sampler(), []
    for name in names:
        is_matching = name.startswith("pymatching")
        dem = split_by_basis(row.circuit) if is_matching else row.circuit.detector_error_model()
        decoders.append(row.authors_decoder if name == AUTHORS else compile_decoder(name, dem))
        if not name.startswith("tesseract"):  # Keeps what is built on first use out of the times.
            decoders[-1](sampler.sample(BATCH, bit_packed=True))
    errors, seconds = np.zeros(len(names), int), np.zeros(len(names))
    for done in range(0, row.shots, BATCH):
        size = min(BATCH, row.shots - done)
        events, flips = sampler.sample(size, separate_observables=True, bit_packed=True)
        for k, decode in enumerate(decoders):
            start = time.process_time()
            predictions = decode(events)
            seconds[k] += time.process_time() - start
            errors[k] += (predictions != flips).any(axis=1).sum()
    return errors, seconds / row.shots


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_header(*cells: str) -> None:
    print_row(*cells)
    print("|---" * len(cells) + "|")


def rounded(value: float) -> str:
    return f"{float(f'{value:.2g}'):,.10g}"


def print_table(rows: Iterable[Row], names: list[str]) -> None:
    print_header("Circuit", "Shots", *names)
    counts, speeds = [], []
    for row in rows:
        errors, seconds = compare(row, names)
        speeds.append(seconds[0] / seconds)
        counts += [errors] if (is_counted := errors.min() >= LEAST_ERRORS) else []
        shares = [f" ({count / errors[0]:.2f})" if is_counted else "" for count in errors]
        cells = [
            f"{count:,}{share} at {rounded(speed)}x"
            for count, share, speed in zip(errors, shares, speeds[-1], strict=True)
        ]
        first = f"{errors[0]:,} at {rounded(1 / seconds[0])}/s"
        print_row(row.title, f"{row.shots:,}", first, *cells[1:])
    if counts:
        print_row("Geometric mean", "", "", *mean_cells(np.array(counts), np.array(speeds))[1:])


def mean_cells(counts: np.ndarray, speeds: np.ndarray) -> list[str]:
    """The standard errors take the counts as independent. Shared shots make them a bit too wide."""
    shares = np.exp(np.log(counts / counts[:, :1]).mean(axis=0))
    spreads = shares * np.sqrt((1 / counts + 1 / counts[:, :1]).sum(axis=0)) / len(counts)
    means = zip(shares, spreads, np.exp(np.log(speeds).mean(axis=0)), strict=True)
    return [f"{share:.3f} ± {spread:.3f} at {rounded(speed)}x" for share, spread, speed in means]


def print_against_tesseract(folder: Path) -> None:
    """Tesseract's errors are its published ones. It runs here only to be timed."""
    names = ["chromobius", *OURS]
    print_header("d", "Tesseract", "Shots", *names)
    for distance, (shots, their_errors, their_shots) in decoder_rows.TESSERACT.items():
        row = Row("", decoder_rows.superdense(folder, distance), shots)
        errors, seconds = compare(row, names)
        _, [theirs] = compare(row._replace(shots=TESSERACT_TIMED_SHOTS), [FAST_TESSERACT])
        multiples = errors / shots / (their_errors / their_shots)
        spreads = multiples * np.sqrt(1 / errors + 1 / their_errors)
        cells = [
            f"{count:,} ({multiple:.2f} ± {spread:.2f}) at {rounded(theirs / ours)}x"
            for count, multiple, spread, ours in zip(
                errors, multiples, spreads, seconds, strict=True
            )
        ]
        published = f"{their_errors:,} of {their_shots:,} at {rounded(1 / theirs)}/s"
        print_row(distance, published, f"{shots:,}", *cells)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("table", choices=["tesseract", *TABLES])
    parser.add_argument("folder", type=Path, nargs="?", help="of other people's circuits")
    arguments = parser.parse_args()
    table, folder = arguments.table, arguments.folder
    if table in NEED_FOLDER and not (folder and folder.is_dir()):
        parser.error(f"the table {table} needs the folder of circuits that docs/decoders.md lists")
    if table == "tesseract":
        print_against_tesseract(folder)
    else:
        rows, names = TABLES[table]
        print_table(rows(folder) if table in NEED_FOLDER else rows(), names)


if __name__ == "__main__":
    main()
