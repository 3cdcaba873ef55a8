"""Cultivation: injection, the check, and perhaps the escape into a surface code."""

from collections.abc import Mapping, Sequence

import stim

from stimsynth._codes.code import BASES, detector_color, parse_basis, parse_distance
from stimsynth._core.chunk import Chunk, Flow, into, out_of, perfect_round
from stimsynth._core.experiment import Experiment, by_layers
from stimsynth._core.flows import derive_chunk
from stimsynth._core.operators import to_pauli
from stimsynth._errors import InputError
from stimsynth._problem import values
from stimsynth._protocols.magic.cultivation.grid import Grid, sites_of
from stimsynth._protocols.magic.cultivation.patch import (
    COLOR_QUBITS,
    EDGE,
    FACES,
    LINE,
)
from stimsynth._protocols.magic.cultivation.segments import Segments, read_segments
from stimsynth._protocols.magic.cultivation.surface import Plaquette, Site, SurfacePatch
from stimsynth._protocols.magic.rotations import as_proxy, readout
from stimsynth._protocols.magic.schedule import with_fewest_idles
from stimsynth._protocols.teleport import correct

# Of the first stage, if its perfect round is silent. experiments/real_fault_distance.py proves it.
FAULT_DISTANCE = 3
MIN_GAP = 8.0

_DISTANCE, _SURFACE_DISTANCE, _LARGEST_SURFACE, _FULL_ROUNDS = 3, 7, 25, 3


def cultivation_experiment(
    distance: int,
    basis: str,
    rounds: int | None,
    teleport: bool,
    overlap: bool,
    surface_distance: int | None,
) -> stim.Circuit:
    """`magic_experiment` for this protocol."""
    if parse_distance(distance) != _DISTANCE:
        raise InputError(f"distance: cultivation has only {_DISTANCE}, not {distance}")
    basis = parse_basis(basis)
    if not teleport:
        for name, value in (("rounds", rounds), ("surface_distance", surface_distance)):
            if value is not None:
                raise InputError(f"{name}: cultivation takes it only with teleport")
        return in_color_code(read_segments(), basis, overlap)
    size = values.optional_count("surface_distance", surface_distance, least=_DISTANCE)
    size = size or _SURFACE_DISTANCE
    if size % 2 == 0 or size > _LARGEST_SURFACE:
        raise InputError(
            f"surface_distance: expected an odd number up to {_LARGEST_SURFACE}, got {size}"
        )
    return in_surface_code(read_segments(), basis, overlap, size, rounds or _FULL_ROUNDS)


def in_color_code(segments: Segments, basis: str, overlap: bool) -> stim.Circuit:
    grid, data, chunk = _cultivated(segments)
    if overlap:
        chunk = with_fewest_idles(chunk, grid.numbers(data))
    return _finished(grid, chunk, _faces(data), {b: [data[q] for q in LINE] for b in BASES}, basis)


def in_surface_code(
    segments: Segments, basis: str, overlap: bool, distance: int, rounds: int
) -> stim.Circuit:
    """Lattice surgery into a patch of distance 3, which then grows in two rounds.

    The second of them still rejects near the first patch, where short logical errors can end.
    """
    grid, data, chunk = _cultivated(segments)
    edge = [sites_of(segments.merge_1)[q] for q in EDGE]
    sizes = len(EDGE), min(len(EDGE) + 2, distance), distance
    small, middle, full = (SurfacePatch(size, edge, data[LINE[1]]) for size in sizes)
    # Until the split, this X check is part of the color code's first face.
    joined = [p.ancilla for p in small.plaquettes if set(p.support) == set(edge[:2])]

    layers = grid.layers([[("RX", (site,)) for site in small.data]])
    layers += grid.segment(segments.merge_1)
    for merge in (segments.merge_2, segments.merge_3):
        layers += grid.layers(small.round(skipped=joined)) + grid.segment(merge)
    layers += grid.layers([[("MX", (site,)) for site in data]])
    layers += [*grid.growth(small, middle).layers, *grid.layers(middle.round())]
    wanted = out_of(grid.checks(_faces(data))) + into(grid.checks(middle.plaquettes))
    for letter, sites in middle.logicals.items():
        line = grid.operator(letter, (data[qubit] for qubit in LINE))
        wanted.append(Flow(line, grid.operator(letter, sites)))
    chunk = chunk.then(derive_chunk(layers, wanted))

    far = [p for p in full.plaquettes if set(p.support).isdisjoint(small.data)]
    chunk = chunk.then(grid.growth(middle, full)).then(grid.round(full, decoded=far))
    if overlap:
        chunk = with_fewest_idles(chunk, grid.numbers(full.data))
    for later in [grid.round(full, decoded=full.plaquettes)] * rounds:
        chunk = chunk.then(later)
    return _finished(grid, chunk, full.plaquettes, full.logicals, basis)


def _cultivated(segments: Segments) -> tuple[Grid, list[Site], Chunk]:
    """The logicals' flows start here, so their results are the correction for what follows."""
    data = [sites_of(segments.check)[q] for q in COLOR_QUBITS]
    grid = Grid(data)
    layers = grid.segment(segments.injection) + grid.segment(segments.check)
    chunk = derive_chunk(layers, into(grid.checks(_faces(data))))
    logicals = into(grid.operator(letter, (data[qubit] for qubit in LINE)) for letter in BASES)
    return grid, data, Chunk(chunk.layers, (*chunk.flows, *logicals))


def _faces(data: list[Site]) -> list[Plaquette]:
    return [
        Plaquette(basis, detector_color(basis, color), data[face[0]], tuple(data[q] for q in face))
        for basis in BASES
        for color, face in enumerate(FACES)
    ]


def _finished(
    grid: Grid,
    chunk: Chunk,
    checks: Sequence[Plaquette],
    logicals: Mapping[str, Sequence[Site]],
    basis: str,
) -> stim.Circuit:
    """With the Pauli correction, a perfect round and the readout."""
    operators = {letter: grid.operator(letter, logicals[letter]) for letter in BASES}
    coords = grid.coords()
    experiment = Experiment(coords)
    experiment.append(by_layers(chunk, coords))
    experiment.write("TICK")
    correct(experiment, list(operators.values()))
    ends = grid.measuring(checks, time=len(chunk.layers))
    experiment.append(perfect_round(ends), tick="")
    experiment.write(readout({b: to_pauli(pauli) for b, pauli in operators.items()}, "X"))
    return as_proxy(experiment.to_circuit(), basis)
