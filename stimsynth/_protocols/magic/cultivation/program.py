"""Steps on the square grid with their detectors, and their text once they have layers."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import stim

from stimsynth._codes.code import other_basis
from stimsynth._core.detectors import NO_COLOR, detector_text
from stimsynth._core.instructions import split_at_ticks
from stimsynth._core.operators import Results, to_text
from stimsynth._core.tags import NOISELESS_TAG
from stimsynth._protocols.magic.cultivation.parities import Parities
from stimsynth._protocols.magic.cultivation.surface import Layers, Plaquette, Site
from stimsynth._protocols.magic.rotations import readout, rotation_gate
from stimsynth._protocols.magic.schedule import least_idle_layers
from stimsynth._protocols.magic.steps import Program, Step, Transcript, timetable


class _Detector(NamedTuple):
    site: Site
    color: int  # One without a color rejects.
    results: Results


class GridProgram:
    """Qubits are named by their sites, and numbered as they come."""

    def __init__(self, first: Sequence[Site], basis: str) -> None:
        self.parities = Parities()
        self._basis = basis
        self._program = Program()
        self._numbers = {site: number for number, site in enumerate(first)}
        self._movable: int | None = None
        self._detectors: list[_Detector] = []

    def numbers(self, sites: Iterable[Site]) -> tuple[int, ...]:
        return tuple(self._numbers.setdefault(site, len(self._numbers)) for site in sites)

    def add(self, layers: Layers, decoded: Mapping[Site, int] | None = None) -> None:
        """Every detector rejects, but those of the ancillas in `decoded`, which gives colors."""
        for layer in layers:
            steps = [Step(gate, self.numbers(sites)) for gate, sites in layer]
            for name, (step, (_, sites)) in enumerate(
                zip(steps, layer, strict=True), len(self._program.steps)
            ):
                if results := self.parities.run(step, name):
                    color = (decoded or {}).get(sites[0], NO_COLOR)
                    self._detectors.append(_Detector(sites[0], color, results))
            self._program.add_layer(steps)

    def add_barrier(self) -> None:
        """Later steps wait for all earlier ones, and keep their own layers."""
        self._movable = len(self._program.steps)

    def add_circuit(self, circuit: stim.Circuit) -> None:
        sites = sites_of(circuit)
        self.add(
            [
                [
                    (self._gate(item), tuple(sites[target.value] for target in group))
                    for item in layer
                    if item.name != "QUBIT_COORDS"
                    for group in item.target_groups()
                ]
                for layer in split_at_ticks(circuit)
            ]
        )

    def finish(
        self,
        checks: Sequence[Plaquette],
        logicals: Mapping[str, Sequence[Site]],
        corrections: Mapping[str, Results],
        overlap: bool,
    ) -> stim.Circuit:
        """Adds the Pauli feedback that `corrections` names, a perfect round and the readout."""
        steps = self._program.steps
        data = {qubit for check in checks for qubit in self.numbers(check.support)}
        layers = self._program.plain_layers
        if overlap:
            early = least_idle_layers(steps[: self._movable], data)
            layers = early + [len(steps) + layer for layer in layers[len(early) :]]
        table = list(timetable(layers, [detector.results for detector in self._detectors]))
        text = Transcript(steps, {})
        for site, qubit in self._numbers.items():
            text.lines.append(f"QUBIT_COORDS{self._shifted(site)} {qubit}")
        for time, (_, members, due) in enumerate(table):
            text.add_layer(members)
            for site, color, results in (self._detectors[index] for index in due):
                place, offsets = self._shifted(site), text.look_back(results)
                text.lines.append(
                    detector_text(place, time, color, offsets, rejects=color == NO_COLOR)
                )
            text.lines.append("TICK")
        for flipped, results in corrections.items():
            letter = other_basis(flipped)
            for offset in sorted(text.look_back(results)):
                targets = (f"rec[{offset}] {q}" for q in self.numbers(logicals[letter]))
                text.lines.append(f"C{letter} {' '.join(targets)}")
        text.lines += self._perfect_round(checks, text, len(table))
        paulis = {b: stim.PauliString(self._product(b, sites)) for b, sites in logicals.items()}
        return stim.Circuit("\n".join([*text.lines, readout(paulis, self._basis)]))

    def _gate(self, item: stim.CircuitInstruction) -> str:
        return rotation_gate(item.tag, self._basis) if item.tag else item.name

    def _perfect_round(self, checks: Sequence[Plaquette], text: Transcript, time: int) -> list[str]:
        products = (self._product(check.basis, check.support) for check in checks)
        lines = [f"MPP[{NOISELESS_TAG}] {' '.join(products)}"]
        for name, check in enumerate(checks, -len(checks)):
            ancilla = self._numbers.get(check.ancilla, name)
            results = self.parities.measure(check.basis, self.numbers(check.support), name, ancilla)
            assert results is not None
            earlier = (offset - len(checks) for offset in text.look_back(results - {name}))
            place = self._shifted(check.ancilla)
            lines.append(detector_text(place, time, check.color, [*earlier, name]))
        return lines

    def _shifted(self, site: Site) -> Site:
        """So that no coordinate is negative."""
        return site[0] - self._corner[0], site[1] - self._corner[1]

    @cached_property
    def _corner(self) -> Site:
        return min(x for x, _ in self._numbers), min(y for _, y in self._numbers)

    def _product(self, basis: str, sites: Iterable[Site]) -> str:
        return to_text(tuple((qubit, basis) for qubit in self.numbers(sites)))


def sites_of(circuit: stim.Circuit) -> dict[int, Site]:
    return {q: (int(x), int(y)) for q, (x, y) in circuit.get_final_qubit_coordinates().items()}
