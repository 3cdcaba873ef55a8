"""Cultivation: injection, the check, and perhaps the escape into a surface code."""

import stim

from stimsynth._codes.code import BASES, detector_color, parse_basis, parse_distance
from stimsynth._errors import InputError
from stimsynth._problem import values
from stimsynth._protocols.magic.cultivation.patch import (
    COLOR_QUBITS,
    EDGE,
    FACES,
    LINE,
)
from stimsynth._protocols.magic.cultivation.program import GridProgram, sites_of
from stimsynth._protocols.magic.cultivation.segments import Segments, read_segments
from stimsynth._protocols.magic.cultivation.surface import Plaquette, Site, SurfacePatch, in_basis

FAULT_DISTANCE = 3  # Of the first stage, if its perfect round is silent.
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
    program, data = _cultivated(segments, basis)
    checks = [
        Plaquette(b, detector_color(b, color), data[face[0]], tuple(data[q] for q in face))
        for b in BASES
        for color, face in enumerate(FACES)
    ]
    return program.finish(checks, {b: [data[q] for q in LINE] for b in BASES}, {}, overlap)


def in_surface_code(
    segments: Segments, basis: str, overlap: bool, distance: int, rounds: int
) -> stim.Circuit:
    """Lattice surgery into a patch of distance 3, which then grows in two rounds.

    The second of them still rejects near the first patch, where short logical errors can end.
    """
    program, data = _cultivated(segments, basis)
    line, parities = program.numbers(data[q] for q in LINE), program.parities
    for letter in BASES:
        parities.forget(letter, line)
    held = {letter: parities.value(letter, line) for letter in BASES}
    edge = [sites_of(segments.merge_1)[q] for q in EDGE]
    sizes = len(EDGE), min(len(EDGE) + 2, distance), distance
    small, middle, full = (SurfacePatch(size, edge, data[LINE[1]]) for size in sizes)
    # Until the split, this X check is part of the color code's first face.
    joined = [p.ancilla for p in small.plaquettes if set(p.support) == set(edge[:2])]

    program.add([[("RX", (site,)) for site in small.data]])
    program.add_circuit(segments.merge_1)
    for merge in (segments.merge_2, segments.merge_3):
        program.add(small.round(skipped=joined))
        program.add_circuit(merge)
    program.add([[("MX", (site,)) for site in data]])

    _grow(program, small, middle)
    program.add(middle.round())
    _grow(program, middle, full)
    colors = {p.ancilla: p.color for p in full.plaquettes}
    far = [p.ancilla for p in full.plaquettes if set(p.support).isdisjoint(small.data)]
    program.add(full.round(), {site: colors[site] for site in far})
    program.add_barrier()
    for _ in range(rounds):
        program.add(full.round(), colors)

    corrections = {}
    for letter, sites in full.logicals.items():
        moved = held[letter] ^ parities.value(letter, program.numbers(sites))
        unknown, corrections[letter] = parities.explain(moved)
        assert not unknown
    return program.finish(full.plaquettes, full.logicals, corrections, overlap)


def _grow(program: GridProgram, old: SurfacePatch, new: SurfacePatch) -> None:
    if added := [site for site in new.data if site not in old.data]:
        program.add([[(in_basis("R", new.growth_basis(site)), (site,)) for site in added]])


def _cultivated(segments: Segments, basis: str) -> tuple[GridProgram, list[Site]]:
    data = [sites_of(segments.check)[q] for q in COLOR_QUBITS]
    program = GridProgram(data, basis)
    program.add_circuit(segments.injection)
    program.add_circuit(segments.check)
    return program, data
