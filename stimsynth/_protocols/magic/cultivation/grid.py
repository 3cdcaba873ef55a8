"""Chunks on the square grid. Their rotations are those of the proxy of basis X: idles."""

from collections.abc import Collection, Iterable, Sequence

import stim

from stimsynth._core.chunk import Chunk, Flow, into, preparation
from stimsynth._core.flows import derive_chunk
from stimsynth._core.layers import read_layers
from stimsynth._core.operations import Layer, operation
from stimsynth._core.operators import Operator, on_qubits
from stimsynth._protocols.magic.cultivation.surface import Layers, Plaquette, Site, SurfacePatch


class Grid:
    """Qubits are named by their sites, and numbered as they come."""

    def __init__(self, first: Sequence[Site]) -> None:
        self._numbers = {site: number for number, site in enumerate(first)}

    def numbers(self, sites: Iterable[Site]) -> list[int]:
        return [self._numbers.setdefault(site, len(self._numbers)) for site in sites]

    def coords(self) -> dict[int, Site]:
        return dict(enumerate(self._shifted(self._numbers)))

    def operator(self, basis: str, sites: Iterable[Site]) -> Operator:
        return on_qubits(basis, self.numbers(sites))

    def checks(self, plaquettes: Iterable[Plaquette]) -> list[Operator]:
        return [self.operator(plaquette.basis, plaquette.support) for plaquette in plaquettes]

    def measuring(self, plaquettes: Collection[Plaquette], time: int = 0) -> list[Flow]:
        """The flows that end in these checks' detectors, for the decoder."""
        places = self._shifted(plaquette.ancilla for plaquette in plaquettes)
        return [
            Flow(check, (), coords=(*place, time, own.color, 0))
            for check, place, own in zip(self.checks(plaquettes), places, plaquettes, strict=True)
        ]

    def layers(self, layers: Layers) -> list[Layer]:
        return [tuple(operation(gate, *self.numbers(at)) for gate, at in ops) for ops in layers]

    def segment(self, circuit: stim.Circuit) -> list[Layer]:
        sites = sites_of(circuit)
        return [
            tuple(operation(op.word[0], *self.numbers(sites[q] for q in op.qubits)) for op in layer)
            for layer in read_layers(circuit)
        ]

    def growth(self, old: SurfacePatch, new: SurfacePatch) -> Chunk:
        added = [site for site in new.data if site not in old.data]
        bases = dict(zip(self.numbers(added), map(new.growth_basis, added), strict=True))
        return preparation(bases, into((term,) for term in bases.items())) if added else Chunk(())

    def round(self, patch: SurfacePatch, decoded: Collection[Plaquette]) -> Chunk:
        """Only the detectors of the `decoded` checks have colors."""
        layers, checks = self.layers(patch.round()), self.checks(patch.plaquettes)
        colored = {flow.start: flow for flow in self.measuring(decoded)}
        logicals = (self.operator(basis, sites) for basis, sites in patch.logicals.items())
        wanted = [colored.get(check, Flow(check, ())) for check in checks] + into(checks)
        return derive_chunk(layers, wanted + [Flow(logical, logical) for logical in logicals])

    def _shifted(self, sites: Iterable[Site]) -> list[Site]:
        """So that no coordinate is negative."""
        left, bottom = map(min, zip(*self._numbers, strict=True))
        return [(x - left, y - bottom) for x, y in sites]


def sites_of(circuit: stim.Circuit) -> dict[int, Site]:
    return {q: (int(x), int(y)) for q, (x, y) in circuit.get_final_qubit_coordinates().items()}
