"""The problems of `design_table`: codes and devices as shuffled files, with their targets."""

import random
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import networkx as nx
import stim

import stimsynth

Part = int | tuple[int, int]  # A qubit or a coupler.
_CENTER, _BOUNDARY, _CORNER = 40, 20, 4  # Of the distance-5 surface code on grid:9x9.


@dataclass(frozen=True)
class Row:
    group: str
    code: str
    device: str
    seconds: int  # The `--timeout`.
    max_qubits: int | None = None
    min_distance: int | None = None
    against: str | None = None
    ratio: float | None = None  # The targets: against the hand design, a round, and in CNOT layers.
    rate: float | None = None
    cnot_layers: int | None = None
    proved: int | None = None
    dead: tuple[Part, ...] = ()
    note: str = ""

    @property
    def name(self) -> str:
        return f"{self.code} on {self.device}{self.note and ', '}{self.note}"

    def read_checks(self, shared: Path) -> list[stim.PauliString]:
        file = shared / "codes" / f"{self.code}.txt"
        return stimsynth.read_checks(file if file.exists() else self.code)

    def write_inputs(self, shared: Path, folder: Path) -> tuple[Path, Path]:
        """The code with its qubits and checks permuted, and the device renumbered."""
        rng, checks = random.Random(self.name), self.read_checks(shared)
        size = max(map(len, checks))
        order, blank = rng.sample(range(size), size), stim.PauliString(size)
        lines = ["".join("_XYZ"[(check * blank)[q]] for q in order) for check in checks]
        graph = nx.Graph(stimsynth.read_device(self.device).edges)
        numbers = rng.sample(range(len(graph)), len(graph))
        graph.remove_edges_from(part for part in self.dead if isinstance(part, tuple))
        graph.remove_nodes_from(part for part in self.dead if isinstance(part, int))
        couplers = [f"{numbers[a]} {numbers[b]}" for a, b in graph.edges]
        paths = folder / "checks.txt", folder / "couplers.txt"
        for path, rows in zip(paths, (lines, couplers), strict=True):
            path.write_text("\n".join(rng.sample(rows, len(rows))) + "\n")
        return paths


def rows() -> Iterator[Row]:
    for code, device, against, qubits, ratio, seconds in (
        ("steane", "grid:5x5", "superdense_d3", 13, 0.85, 60),
        ("color:5", "grid:9x9", "superdense_d5", 37, 0.7, 120),
        ("color:7", "grid:13x13", "superdense_d7", 73, 0.8, 300),
        ("surface:3", "grid:5x5", "surface_d3", 17, 1.0, 60),
        ("surface:5", "grid:9x9", "surface_d5", 49, 1.0, 120),
    ):
        yield Row("grid", code, device, seconds, qubits, against=against, ratio=ratio)
    yield Row("any", "steane", "heavy-hex:3x3", 120, rate=2e-2)
    for code, distance in (("five-qubit", 3), ("shor", 3), ("hamming", 3), ("carbon", 4)):
        for device in ("grid:9x9", "all-to-all:40"):
            yield Row("any", code, device, 30, min_distance=distance, proved=distance)
    yield Row("any", "color_488_d5", "heavy-hex:4x4", 30, min_distance=5, proved=5)
    yield Row("any", "bicycle_72", "all-to-all:144", 240, cnot_layers=8, proved=5)
    for code, device, against, qubits, ratio, distance, seconds in (
        ("surface:5", "hex:7x7", "surface_d5", 60, 1.3, 5, 120),
        ("color:5", "hex:6x6", "middle_out_d5", 23, 1.0, 3, 120),
        ("color:7", "hex:7x7", "middle_out_d7", 43, 1.0, 4, 300),
    ):
        yield Row("hex", code, device, seconds, qubits, distance, against, ratio)
    yield from _dead_inner_parts()
    yield from _without_targets()


def _dead_inner_parts() -> Iterator[Row]:
    grid, rng = nx.Graph(stimsynth.read_device("grid:9x9").edges), random.Random(0)
    near, middle = nx.ego_graph(grid, _CENTER, 2), (_CENTER, _CENTER + 1)
    couplers = sorted({(min(edge), max(edge)) for edge in near.edges} - {middle})
    qubits = sorted(set(near) - {_CENTER})
    for parts, ratio, distance, seconds in (
        ([middle, *rng.sample(couplers, 4)], 2, 5, 45),
        # The seeded places all hold data, so an ancilla's is added.
        ([_CENTER, *rng.sample(qubits, 4), _CENTER + 1], 8, 4, 60),
    ):
        for part in parts:
            targets = {"min_distance": distance, "against": "surface_d5", "ratio": ratio}
            yield Row("dead", "surface:5", "grid:9x9", seconds, **targets, **_less(part))


def _without_targets() -> Iterator[Row]:
    for place, qubit in (("boundary", _BOUNDARY), ("corner", _CORNER)):
        for part in (qubit, (qubit, qubit + 9)):
            less = _less(part, f" at the {place}")
            yield Row("untargeted", "surface:5", "grid:9x9", 25, against="surface_d5", **less)
    device = stimsynth.read_device("grid:13x13")
    for percent in (1, 3):
        for seed in range(5):
            rng, kinds = random.Random(seed), (device.qubits, device.edges)
            dead = [p for kind in kinds for p in rng.sample(kind, round(len(kind) * percent / 100))]
            note = f"{percent}% dead, seed {seed}"
            seconds = 60 if (percent, seed) == (3, 3) else 30
            yield Row("untargeted", "surface:7", "grid:13x13", seconds, dead=tuple(dead), note=note)
    yield Row("untargeted", "color:5", "heavy-hex:4x4", 60)
    yield Row("untargeted", "surface:3", "heavy-hex:3x3", 20)
    yield Row("untargeted", "merged:3", "hex:5x5", 30)


def _less(part: Part, place: str = "") -> dict:
    name = f"qubit {part}" if isinstance(part, int) else f"coupler {part[0]}-{part[1]}"
    return {"dead": (part,), "note": f"less {name}{place}"}
