"""What a design is asked for, resolved once."""

import hashlib
import os
import random
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import networkx as nx
import stim

from stimsynth._codes.code import BASES, Code
from stimsynth._design.hardware.chip import Chip
from stimsynth._design.hardware.regions import good_region
from stimsynth._errors import InputError, located
from stimsynth._noise import MODELS, Noise, noise_of, parse_probability
from stimsynth._noise.calibrated import CalibratedNoise
from stimsynth._periods.code import StabilizerCode
from stimsynth._periods.period import Period
from stimsynth._problem import values
from stimsynth._problem.device import Device
from stimsynth._problem.gates import listed_gates
from stimsynth._problem.paulis import format_pauli, parse_pauli
from stimsynth._readers.checks import read_checks
from stimsynth._readers.devices import read_device
from stimsynth._starter.placement import from_center
from stimsynth._starter.starter import given_sites


@dataclass(frozen=True)
class Request:
    """Attributes:
    checks: As the user gave them.
    code: The user's code, on its own qubits.
    code_distance: The weight of the lightest logical that was found.
    pinned: The site of each code qubit, where the user has fixed them.
    bases: The memories whose failures count.
    is_transversal: As in `memory_circuit`.
    """

    checks: tuple[stim.PauliString, ...]
    code: StabilizerCode
    code_distance: int
    device: Device
    coords: Mapping[int, Sequence[float]]
    pinned: dict[int, int]
    noise: str
    p: float
    chip: Chip
    max_qubits: int = 0
    min_distance: int = 1
    rounds: int = 10
    bases: tuple[str, ...] = BASES
    is_transversal: bool = False

    @cached_property
    def graph(self) -> nx.Graph:
        graph = nx.Graph()
        graph.add_nodes_from(self.device.qubits)
        graph.add_edges_from(self.device.edges)
        return graph

    def patch(self, rng: random.Random, size: int) -> nx.Graph:
        """A connected part of the device around the data, of at most `size` qubits."""
        graph = self.graph
        core = self._core
        if not core and (calibration := self.chip.calibration):
            needed = len(self.code.qubits) + len(self.code.checks)
            size = min(size, max(3 * needed, int(len(graph) * rng.choice((0.3, 0.5, 1)))))
            return graph.subgraph(good_region(graph, calibration, needed, rng)[:size]).copy()
        if not core:
            component = graph.subgraph(max(nx.connected_components(graph), key=len))
            core = [rng.choice(from_center(component)[:3])]
        return self.around(set(core), max(size, len(core)), rng)

    def around(self, core: set[int], size: int, rng: random.Random) -> nx.Graph:
        """The part of the device that is nearest to some qubits, with ties drawn at random."""
        reached = nx.multi_source_dijkstra_path_length(self.graph, core)
        order = sorted(reached, key=lambda qubit: (reached[qubit], rng.random()))
        return self.graph.subgraph(order[:size]).copy()

    @cached_property
    def _core(self) -> list[int]:
        """The user's data qubits, and few others that connect them."""
        if not (sites := sorted(self.pinned.values())):
            return []
        component = self.graph.subgraph(nx.node_connected_component(self.graph, sites[0])).copy()
        if apart := set(sites).difference(component):
            raise InputError(f"data: no path of couplers joins {sites[0]} and {min(apart)}")
        for a, b, attributes in component.edges(data=True):
            attributes["weight"] = 0.01 + (a not in sites) + (b not in sites)
        return sorted({*sites, *nx.approximation.steiner_tree(component, sites)})

    def placement(self, sites: dict[int, int]) -> tuple[int | None, ...]:
        return tuple(sites.get(qubit) for qubit in range(max(map(len, self.checks))))

    def limits_broken_by(self, period: Period) -> list[str]:
        broken = []
        if len(period.qubits) > self.max_qubits:
            broken.append(f"uses {len(period.qubits)} qubits, but max_qubits is {self.max_qubits}")
        if self.pinned and not period.sites.items() <= self.pinned.items():
            broken.append("has its data elsewhere")
        return broken

    def summary(self) -> dict[str, Any]:
        """Enough for a report to show what was asked, and to tell two requests apart."""
        return {
            "checks": [format_pauli(check) for check in self.checks],
            "couplers_sha256": hashlib.sha256(repr(self.device.edges).encode()).hexdigest(),
            "data": list(self.pinned.values()) or None,
            "max_qubits": self.max_qubits,
            "min_distance": self.min_distance,
            "noise": self.noise,
            "p": self.p,
            "rounds": self.rounds,
            **({} if self.bases == BASES else {"bases": list(self.bases)}),
            **self.chip.summary(),
        }

    def require_room(self) -> None:
        needed = len(self.code.qubits)
        if self.max_qubits < needed <= len(self.graph):
            raise InputError(
                f"max_qubits: the code alone has {needed} qubits, so {self.max_qubits} is too few; "
                f"an ancilla for each check would make {needed + len(self.code.checks)}"
            )
        if (connected := max(map(len, nx.connected_components(self.graph)))) < needed:
            raise InputError(
                f"the code has {needed} qubits, but the device has only {connected} connected "
                "qubits; use a larger device or a smaller code"
            )
        if self.max_qubits < len(self._core):
            raise InputError(
                f"max_qubits: found no way to join the data qubits with under {len(self._core)} "
                "qubits; raise it, or place the data closer together"
            )


def resolve(
    checks: Any,
    device: Any,
    *,
    data: Sequence[int] | None,
    max_qubits: int | None,
    min_distance: int | None,
    noise: Any,
    p: float,
    rounds: int,
    gates: Iterable[str] | str | None = None,
) -> Request:
    """Raises `InputError` for a bad argument, and for limits that no round can meet."""
    paulis, device = _paulis(checks), read_device(device)
    code = StabilizerCode.from_checks(paulis)
    listed = None if gates is None else listed_gates(gates)
    chip = Chip.from_arguments(noise_of(noise, p), listed, code)
    chip.warn_if_no_reset(listed or [])
    device = chip.usable_part(device)
    noise = noise_name(chip.noise, noise)
    sites = [] if data is None else given_sites(data, device, len(code.qubits))
    request = Request(
        checks=paulis,
        code=code,
        code_distance=code.find_distance(),
        device=device,
        coords=dict(enumerate(device.coords)),
        pinned=dict(zip(code.qubits, sites, strict=False)),
        noise=noise,
        p=parse_probability(p, noise),
        chip=chip,
    )
    return with_limits(request, max_qubits, min_distance, rounds)


def with_limits(
    request: Request, max_qubits: int | None, min_distance: int | None, rounds: int
) -> Request:
    if not request.chip.noise.typical:
        raise InputError("p: without noise no round fails, so give a probability above 0")
    with located("rounds"):
        rounds = values.count(rounds, least=1)
    size = len(request.device.qubits)
    max_qubits = min(values.optional_count("max_qubits", max_qubits, least=1) or size, size)
    min_distance = values.optional_count("min_distance", min_distance, least=1) or 1
    request = replace(request, max_qubits=max_qubits, min_distance=min_distance, rounds=rounds)
    request.require_room()
    if min_distance > request.code_distance:
        raise InputError(
            f"min_distance: the code has a logical of weight {request.code_distance}, so no round "
            f"reaches {min_distance}; ask for less, or use a larger code"
        )
    return request


def noise_name(noise: Noise, given: object) -> str:
    """For the report: a model's name, or a calibration's without its folder."""
    if isinstance(noise, CalibratedNoise):
        return Path(noise.calibration.name).name
    return values.choice("noise", given, tuple(MODELS))


def _paulis(checks: Any) -> tuple[stim.PauliString, ...]:
    if isinstance(checks, str | os.PathLike):
        checks = read_checks(checks)
    elif isinstance(checks, Code):
        checks = [check.pauli for check in checks.checks]
    paulis = tuple(pauli for pauli in values.each("checks", checks, parse_pauli) if pauli.weight)
    if not paulis:
        raise InputError("the code has no checks")
    return paulis
