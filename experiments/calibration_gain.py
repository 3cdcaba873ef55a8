"""How much less a design fails if it knows the chip's calibration.

The snapshots are those of qiskit-ibm-runtime's fake backends, which only this benchmark needs. Both
designs get the working couplers, the native gates and the same steps. Both are then sampled under
the calibration's noise.
"""

import argparse
import importlib.util
import warnings
from pathlib import Path

import stimsynth
from stimsynth._design import sampling
from stimsynth._design.reporting import checked_memories
from stimsynth._design.request import resolve
from stimsynth._design.search.worker import search


def snapshot(backend: str) -> Path:
    package = importlib.util.find_spec("qiskit_ibm_runtime")
    if package is None:
        raise SystemExit("this needs the snapshots: pip install qiskit-ibm-runtime")
    folder = Path(package.origin).parent / "fake_provider" / "backends" / backend
    return folder / f"props_{backend}.json"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--backend", default="miami")
    parser.add_argument("--code", default="surface:3")
    parser.add_argument("--gates", default="cz,sx,rz,x")
    parser.add_argument("--max-qubits", type=int, default=17)
    parser.add_argument("--steps", type=int, default=3000)
    parser.add_argument("--seeds", type=int, default=5)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", UserWarning)  # Every snapshot has dead parts.

    path, rounds = snapshot(arguments.backend), 10
    limits = {"data": None, "max_qubits": arguments.max_qubits, "min_distance": None}
    shared = {"gates": arguments.gates, "p": 0.001, "rounds": rounds, **limits}
    device = stimsynth.read_device(path)
    requests = {
        name: resolve(arguments.code, device, noise=noise, **shared)
        for name, noise in (("blind", "si1000"), ("calibrated", path))
    }
    chip = requests["calibrated"]
    print("| Seed | Design | Qubits | Failures a round (95%) | Errors / shots |")
    print("|---|---|---|---|---|")
    for seed in range(arguments.seeds):
        for name, request in requests.items():
            *_, found = search(request, seed, arguments.steps, None)
            *_, counts = sampling.sample(checked_memories(chip, found))
            failure = sampling.failure(counts, rounds, len(chip.code.logicals) // 2)
            row = "{value:.4f} ({low:.4f} to {high:.4f}) | {errors} / {shots}".format_map(failure)
            print(f"| {seed} | {name} | {len(found.period.qubits)} | {row} |", flush=True)


if __name__ == "__main__":
    main()
