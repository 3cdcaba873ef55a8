"""Feeds damaged files to every reader, and reports any traceback or hang.

A reader passes a case if it returns, or raises `InputError`. Failing files go to out/fuzz/.
"""

import argparse
import io
import json
import random
import re
import resource
import signal
import tempfile
import traceback
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from stimsynth import InputError, Problem
from stimsynth._problem.circuit_text import read_circuit
from stimsynth._readers.calibrations.reading import read_calibration
from stimsynth._readers.checks import read_checks
from stimsynth._readers.devices import read_device

_HANG_SECONDS = 5
_MOST_BYTES = 10**9
_DEVICE = "[device]\nedges = [[0, 4], [1, 4], [2, 5], [3, 5], [4, 5]]\ndata = [0, 1, 2, 3]\n"
_PROBLEMS = [
    _DEVICE + 'max_degree = 3\n[[circuit]]\nmeasure = ["XXXX", "Z0*Z1*Z2*Z3"]\ndistance = 2\n',
    _DEVICE + '[[circuit]]\nname = "a"\nmeasure = "X0*X1"\nregions = [[4]]\nflag_order = 1\n',
    _DEVICE + '[[circuit]]\nunitary = "REPEAT 3 {\\nCX 0 1\\n}"\nmax_gates = { CX = 4 }\n',
    _DEVICE + '[[circuit]]\nflows = ["1 -> XX", "Z2 -> -Z3"]\ngates = ["CX", "H"]\ndepth = 4\n',
]
_TOKENS = [
    *"012XYZI()[]{};,\"'#%|*-_:=.\\ \n\r\t\0\ufeff\u00e9\u00b2\u0663",
    *("-1", "1.5", "1e999", "nan", "inf", "9999", "9" * 20, "9" * 5000, "true", "null"),
    *("[]", "{}", "[[", "]]", "[[0]]", '""', "->", "\\ud800"),
]


def _npy() -> bytes:
    buffer = io.BytesIO()
    np.save(buffer, np.eye(3, dtype=np.uint8))
    return buffer.getvalue()


READERS: dict[str, tuple[Callable[[Path], object], list[str | bytes]]] = {
    "problem.toml": (Problem.from_file, _PROBLEMS),
    "problem.json": (
        Problem.from_file,
        [json.dumps(Problem.from_text(text).to_dict()) for text in _PROBLEMS],
    ),
    "edges.csv": (
        read_device,
        ["Map\nsource,target,error\n0,1,0.1\n1,2,0.2\n", "a b\nb c\n", "0-1; 1-2", "[(0, 1)]"],
    ),
    "backend.json": (
        read_device,
        [
            '{"n_qubits": 2, "coupling_map": [[0, 1], [1, 0]], "coords": [[0, 0], [0, 1]]}',
            '{"gates": [{"gate": "cx", "qubits": [0, 1]}], "0": [1]}',
            '{"links": [{"source": "a", "target": [0, 1]}]}',
        ],
    ),
    "matrix.txt": (
        lambda path: read_checks(hx=path),
        [
            ",0,1,2\n0,1,1,0\n1,0,1,1\n",
            "H = [1 1 0; 0 1 1]",
            "3 2\n2 2\n1 2 1\n2 2\n1 0\n1 2\n2 0\n1 2\n2 3\n",
            "%%MatrixMarket matrix coordinate integer general\n2 3 2\n1 1 1\n2 3 1\n",
            "%%MatrixMarket matrix array real symmetric\n2 2\n1\n0\n1\n",
        ],
    ),
    "matrix.npy": (lambda path: read_checks(symplectic=path), [_npy().replace(b"3, 3", b"2, 4")]),
    "paulis.txt": (read_checks, ["Checks\ns1: XZZX_\ns2: -_XZZX\n", '["X0*X1", "Z0 Z1"]']),
    "circuit.stim": (read_circuit, ["R 0\nREPEAT 2 {\nCX 0 1\nM(0.1) 1\nDETECTOR(1) rec[-1]\n}"]),
    "circuit.qasm": (
        read_circuit,
        [
            'OPENQASM 2.0;\ninclude "qelib1.inc";\ngate g(t) a, b { rz(t/2) a; cx a, b; }\n'
            "qreg q[2];\ncreg c[1];\ng(pi) q[0], q[1];\n// stim: M(0.1) 1\n"
            "measure q[1] -> c[0];\nif (c == 1) x q[0];\n// stim: DETECTOR c[0]\n",
            "OPENQASM 3;\nconst int n = 3;\nqubit[n] q;\nfor int i in [0:1] { inv @ s q[i]; }\n"
            "bit[2] c = measure q[1:2];\nif (!c[0]) { z $0; } else { y q[{0, 1}]; }\n",
        ],
    ),
    "calibration": (
        lambda path: read_calibration(path, 0.001),
        [
            "qubit,other,error,time (ns),T1_us\n0,,0.1 %,40,90\n0,1,0.01,80\n",
            'Qubit,Readout error,ECR error\n0,0.02,"0_1:0.01;0_2:1"\n',
            '{"qubits": [[{"name": "T1", "unit": "us", "value": 9}]], "gates": [{"gate": "cz", '
            '"qubits": [0, 1], "parameters": [{"name": "gate_error", "value": 0.1}]}]}',
        ],
    ),
}


def damaged(sample: str | bytes, rng: random.Random) -> bytes:
    text = sample.decode("latin-1") if isinstance(sample, bytes) else sample
    parts = re.findall(r"\w+|.", text, re.DOTALL)
    for _ in range(rng.choice([1, 1, 1, 2, 3, 6])):
        start = rng.randrange(len(parts) + 1)
        span = slice(start, start + rng.choice([0, 1, 1, 1, 2, 5, 50]))
        token = rng.choice(_TOKENS)
        repeats = rng.choice([2, 2, 2, 2, 2, 2, 30, 500]) if len("".join(parts)) < 1000 else 1
        parts[span] = rng.choice(
            [[], [token], [token], [token[:5]] * repeats, parts[span] * repeats]
        )
    encodings = ["latin-1"] if isinstance(sample, bytes) else [*["utf-8"] * 8, "utf-16", "cp1252"]
    raw = bytearray("".join(parts).encode(rng.choice(encodings), "replace"))
    if raw and rng.random() < 0.1:
        raw[rng.randrange(len(raw))] = rng.randrange(256)
    return bytes(raw)


class Hang(BaseException):
    """Not an `Exception`, so that no reader can catch it."""


def _time_out(*_: object) -> None:
    raise Hang


def fuzz(cases: int, seed: int) -> Iterator[tuple[str, str, bytes]]:
    """For each case: the reader, "read" or "refused" or a traceback, and the file."""
    rng = random.Random(seed)
    signal.signal(signal.SIGVTALRM, _time_out)
    with tempfile.TemporaryDirectory() as folder:
        for _ in range(cases):
            name = rng.choice(list(READERS))
            read, samples = READERS[name]
            raw = damaged(rng.choice(samples), rng)
            path = Path(folder, name)
            path.write_bytes(raw)
            signal.setitimer(signal.ITIMER_VIRTUAL, _HANG_SECONDS)
            try:
                read(path)
                outcome = "read"
            except InputError:
                outcome = "refused"
            except (Exception, Hang):
                outcome = traceback.format_exc(limit=-3)
            finally:
                signal.setitimer(signal.ITIMER_VIRTUAL, 0)
            yield name, outcome, raw


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--cases", type=int, default=40_000)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    resource.setrlimit(resource.RLIMIT_DATA, (_MOST_BYTES, _MOST_BYTES))
    warnings.simplefilter("ignore", UserWarning)
    counts: Counter[str] = Counter(read=0, refused=0, failed=0)
    for index, (name, outcome, raw) in enumerate(fuzz(arguments.cases, arguments.seed)):
        counts[outcome if outcome in counts else "failed"] += 1
        if outcome not in counts:
            path = Path("out/fuzz", f"{arguments.seed}-{index}-{name}")
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(raw)
            print(f"{path}\n{outcome}", flush=True)
    print(json.dumps(counts))
    raise SystemExit(counts["failed"] > 0)


if __name__ == "__main__":
    main()
