"""Q-Synth's side of `unitary_speed`: reads one target as JSON, and prints depths and CPU seconds.

Q-Synth starts a Python process for each solver call. The target is solved once that way, and once
with the same solver script run inside this process.
"""

import contextlib
import io
import json
import os
import resource
import runpy
import sys
import tempfile
from pathlib import Path
from unittest import mock

from qiskit import QuantumCircuit
from qsynth.api import clifford_synthesis, cnot_synthesis
from qsynth.Utilities.run_solvers import RunSolvers


def run_in_process(_: RunSolvers, command: str, output_file: str) -> None:
    """In place of `RunSolvers.run_command`."""
    arguments, output = command.split()[1:], io.StringIO()
    with (
        mock.patch.object(sys, "argv", arguments),
        contextlib.redirect_stdout(output),
        contextlib.suppress(SystemExit),
    ):
        runpy.run_path(arguments[0], run_name="__main__")
    Path(output_file).write_text(output.getvalue())


def cpu_seconds() -> float:
    usages = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return sum(usage.ru_utime + usage.ru_stime for usage in usages)


def solve(edges: list[list[int]], gates: list, clifford: bool) -> tuple[int, float]:
    circuit = QuantumCircuit(max(map(max, edges)) + 1)
    for name, qubits in gates:
        getattr(circuit, name.lower())(*qubits)
    couplers = [arc for edge in edges for arc in (edge, edge[::-1])]
    synthesize = clifford_synthesis if clifford else cnot_synthesis
    began = cpu_seconds()
    found = synthesize(circuit, metric="cx-depth", coupling_graph=couplers, verbose=-1).circuit
    seconds = cpu_seconds() - began
    return found.depth(lambda gate: len(gate.qubits) == 2), seconds


def main() -> None:
    job = json.loads(sys.argv[1])
    with mock.patch.object(RunSolvers, "run_command", run_in_process):
        solve([[0, 1]], [("CX", (0, 1)), ("CX", (1, 0))], job["clifford"])  # Loads the modules.
        without_starts = solve(**job)
    print(json.dumps([without_starts, solve(**job)]))


if __name__ == "__main__":
    # Q-Synth starts `python3` from the PATH, and writes into the working folder.
    os.environ["PATH"] = os.path.dirname(sys.executable) + os.pathsep + os.environ["PATH"]
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        main()
