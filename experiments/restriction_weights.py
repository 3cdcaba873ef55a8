"""Sweeps the restriction decoder's edge weights. Only w1 / w2 matters; all see the same shots."""

import argparse

import numpy as np

from experiments.code_capacity import merged_circuit
from experiments.markdown import print_table
from stimsynth._decoding.restriction.compile import compile_restriction

RATIOS = (0.25, 0.5, 0.75, 0.9, 1, 1.1, 1.25, 1.5, 2, 3)

# The logical error, L and p. Z errors are rarer, so they are counted nearer to the threshold.
CASES = (("X", 5, 0.05), ("X", 9, 0.07), ("Z", 5, 0.08), ("Z", 9, 0.1))


def failures_by_ratio(logical_error: str, size: int, p: float, shots: int) -> list[int]:
    dem = merged_circuit(logical_error, size, p).detector_error_model()
    events, flips, _ = dem.compile_sampler(seed=0).sample(shots, bit_packed=True)
    decoders = (compile_restriction(dem, w1=ratio, w2=1) for ratio in RATIOS)
    return [int((decoder.decode_bit_packed(events) != flips).sum()) for decoder in decoders]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shots", type=int, default=100_000)
    shots = parser.parse_args().shots
    failures = np.array([failures_by_ratio(*case, shots) for case in CASES])
    means = failures.prod(axis=0, dtype=float) ** (1 / len(CASES))
    columns = (f"{error}, L={size}, p={p}" for error, size, p in CASES)
    rows = zip(RATIOS, *failures, map(round, means), strict=True)
    print_table(["w1 / w2", *columns, "Geometric mean"], rows)


if __name__ == "__main__":
    main()
