"""Time and memory of the decoders against the number of rounds, and on a large code.

Run as `python -m experiments.decoder_scaling`. Memory is measured in a process for each row. For
the times the rows take turns, so that a busy machine slows them alike. Batches are fresh and of
equal size, since a decoder remembers the shots that it has seen.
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
from experiments.decoder_rows import OURS
from experiments.decoder_table import compile_decoder, print_header, print_row

SHOTS = 512
TURNS = 3
SECONDS_A_TURN = 0.5  # One batch of a short experiment is too brief to time.


def peak_megabytes() -> float:
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def merged(distance: int) -> stim.Circuit:
    return stimsynth.code_capacity_circuit(stimsynth.merged_code(distance), "Z", 0.05)


def measure_memory(name: str, circuit: stim.Circuit) -> list[str]:
    small = merged(3)  # Keeps the loading of machine code out of the figures.
    warm_up = compile_decoder(name, small.detector_error_model())
    warm_up(small.compile_detector_sampler().sample(1000, bit_packed=True))
    dem = circuit.detector_error_model()
    shots = circuit.compile_detector_sampler(seed=0).sample(SHOTS, bit_packed=True)
    before, start = peak_megabytes(), time.process_time()
    decode = compile_decoder(name, dem)
    compiling = time.process_time() - start
    decode(shots)
    return [f"{compiling:.2f}", f"{peak_megabytes() - before:.0f}", f"{peak_megabytes():.0f}"]


def measure_times(cases: list[tuple[str, str, stim.Circuit]]) -> list[float]:
    """Microseconds a shot, from the median batch of each case."""
    decoders = [compile_decoder(name, circuit.detector_error_model()) for name, _, circuit in cases]
    samplers = [circuit.compile_detector_sampler(seed=1) for _, _, circuit in cases]
    batches: list[list[float]] = [[] for _ in cases]
    for _ in range(TURNS):
        for decode, sampler, seconds in zip(decoders, samplers, batches, strict=True):
            enough = sum(seconds) + SECONDS_A_TURN
            while sum(seconds) < enough:
                shots, start = sampler.sample(SHOTS, bit_packed=True), time.process_time()
                decode(shots)
                seconds.append(time.process_time() - start)
    return [statistics.median(seconds) / SHOTS * 1e6 for seconds in batches]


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
    memories = []
    for name, _, circuit in cases:  # First, since a new process inherits its parent's peak.
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            memories.append(pool.apply(measure_memory, (name, circuit)))
    print_header("Decoder", "Circuit", "Shot, µs", "Compile, s", "Added MB", "Peak MB")
    for case, microseconds, memory in zip(cases, measure_times(cases), memories, strict=True):
        print_row(*case[:2], f"{microseconds:.1f}", *memory)


if __name__ == "__main__":
    main()
