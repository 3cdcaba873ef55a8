"""Why the decoders have a blossom matcher of their own: PyMatching's time when weights change.

Run as `python -m experiments.matcher_speed FOLDER`, with the FOLDER of `decoder_table`. PyMatching
gets the smallest graph of a step on the distance-7 superdense circuit: the Z checks without the
blue ones. A shot takes at least four matchings.
"""

import argparse
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pymatching

from experiments.decoder_rows import superdense
from experiments.decoder_table import BATCH, compile_decoder, print_header, print_row
from stimsynth._decoding.concatenated.atoms import find_atoms
from stimsynth._decoding.error_model import read_error_model
from stimsynth._decoding.mechanisms import merge_errors


def microseconds(work: Callable[[], object]) -> str:
    start = time.process_time()
    work()
    return f"{(time.process_time() - start) / BATCH * 1e6:.1f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, help="of other people's circuits")
    circuit = superdense(parser.parse_args().folder, 7)
    dem = circuit.detector_error_model()
    model = read_error_model(dem)
    atoms = find_atoms(merge_errors(model), model.require_colors())
    kept = np.isin(model.colors, (3, 4))
    restricted = atoms.detectors[:, kept]
    seen = np.diff(restricted.indptr) > 0
    matching = pymatching.Matching.from_check_matrix(
        restricted[seen].T,
        weights=-np.log(atoms.odds[seen]),
        faults_matrix=np.zeros((1, seen.sum())),
    )
    sampler = circuit.compile_detector_sampler(seed=0)
    syndromes = sampler.sample(BATCH)[:, kept]
    one, other = next((u, v) for u, v, _ in matching.edges() if v is not None)

    def with_a_new_weight() -> None:
        for shot, syndrome in enumerate(syndromes):
            matching.add_edge(one, other, weight=1 + shot % 2, merge_strategy="replace")
            matching.decode(syndrome)

    print_header("Work", "µs a shot")
    print_row("PyMatching, one matching", microseconds(lambda: matching.decode_batch(syndromes)))
    print_row("PyMatching, one matching after one weight changes", microseconds(with_a_new_weight))
    for name in ("chromobius", "stimsynth"):
        decode, shots = compile_decoder(name, dem), sampler.sample(BATCH, bit_packed=True)
        decode(sampler.sample(BATCH, bit_packed=True))
        print_row(f"{name}, the whole shot", microseconds(lambda: decode(shots)))  # noqa: B023


if __name__ == "__main__":
    main()
