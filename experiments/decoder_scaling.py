"""Time and memory of the decoders against the number of rounds, and on a large code.

Run as `python -m experiments.decoder_scaling`. Each row is measured in a process of its own,
on fresh batches of equal size, since a decoder remembers the shots that it has seen.
"""

import argparse
import multiprocessing
import resource
import statistics
import sys
import time

import stim

import stimsynth
from experiments.circuit_sweep import noisy_experiment
from experiments.decoder_table import OURS, compile_decoder, print_row

SHOTS = 512
LEAST_BATCHES = 3
LEAST_SECONDS = 3  # One batch of a short experiment is too brief to time.


def peak_megabytes() -> float:
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def merged(distance: int) -> stim.Circuit:
    return stimsynth.code_capacity_circuit(stimsynth.merged_code(distance), "Z", 0.05)


def measure(name: str, circuit: stim.Circuit) -> list[str]:
    small = merged(3)  # Keeps the loading of machine code out of the figures.
    warm_up = compile_decoder(name, small.detector_error_model())
    warm_up(small.compile_detector_sampler().sample(1, bit_packed=True))
    dem = circuit.detector_error_model()
    sampler = circuit.compile_detector_sampler(seed=0)
    shots = sampler.sample(SHOTS, bit_packed=True)
    before, start = peak_megabytes(), time.process_time()
    decode = compile_decoder(name, dem)
    compiling = time.process_time() - start
    batches: list[float] = []
    while len(batches) < LEAST_BATCHES or sum(batches) < LEAST_SECONDS:
        start = time.process_time()
        decode(shots)
        batches.append(time.process_time() - start)
        shots = sampler.sample(SHOTS, bit_packed=True)
    microseconds = statistics.median(batches) / SHOTS * 1e6
    megabytes = [f"{peak_megabytes() - before:.0f}", f"{peak_megabytes():.0f}"]
    return [f"{compiling:.2f}", f"{microseconds:.0f}", *megabytes]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rounds", type=int, nargs="+", default=[10, 100, 1000])
    arguments = parser.parse_args()
    cases = [
        (
            name,
            f"color 5, {rounds} rounds",
            noisy_experiment("color", 5, "Z", "uniform", 1e-3, rounds),
        )
        for name in OURS
        for rounds in arguments.rounds
    ]
    cases += [
        (name, "merged 25, code capacity", merged(25)) for name in stimsynth.sinter_decoders()
    ]
    print_row("Decoder", "Circuit", "Compile, s", "Shot, µs", "Added MB", "Peak MB")
    print("|---" * 6 + "|")
    for name, title, circuit in cases:
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            print_row(name, title, *pool.apply(measure, (name, circuit)))


if __name__ == "__main__":
    main()
