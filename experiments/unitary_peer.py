"""Q-Synth's side of `unitary_speed`: reads one target as JSON, and prints its depth and seconds."""

import contextlib
import json
import os
import sys
import tempfile
import time

from qiskit import QuantumCircuit
from qsynth.api import clifford_synthesis, cnot_synthesis


def main() -> None:
    job = json.loads(sys.argv[1])
    circuit = QuantumCircuit(max(map(max, job["edges"])) + 1)
    for name, qubits in job["gates"]:
        getattr(circuit, name.lower())(*qubits)
    couplers = [arc for edge in job["edges"] for arc in (edge, edge[::-1])]
    synthesize = clifford_synthesis if job["clifford"] else cnot_synthesis
    began = time.perf_counter()
    found = synthesize(circuit, metric="cx-depth", coupling_graph=couplers, verbose=-1).circuit
    seconds = time.perf_counter() - began
    print(json.dumps([found.depth(lambda gate: len(gate.qubits) == 2), seconds]))


if __name__ == "__main__":
    # Q-Synth starts `python3` for each solver call, and writes into the working folder.
    os.environ["PATH"] = os.path.dirname(sys.executable) + os.pathsep + os.environ["PATH"]
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        main()
