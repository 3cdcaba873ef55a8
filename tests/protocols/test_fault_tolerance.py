import itertools

import numpy as np
import pytest
import stim

import stimsynth
from experiments.circuit_faults import inject_single_faults, miscorrected_faults
from experiments.circuit_sweep import KINDS, noisy_experiment
from stimsynth._core.chunk import Chunk
from stimsynth._core.experiment import chunk_circuit
from stimsynth._protocols.flag_rounds import flag_chunk
from stimsynth._protocols.packing import pack

EXPERIMENTS = list(itertools.product(KINDS, "XZ"))


@pytest.mark.parametrize("distance", [3, 7])
@pytest.mark.parametrize("basis", "XZ")
@pytest.mark.parametrize("build", [stimsynth.color_layout, stimsynth.merged_layout])
def test_packed_rounds_solve_the_layouts_own_problem(build, basis, distance):
    layout = build(distance, style="pair", max_degree=4)
    chunk = flag_chunk(layout, layout.code.checks, basis)
    flows = (f._replace(observable=k) if f.start else f for k, f in enumerate(chunk.flows))
    circuit = chunk_circuit(Chunk(chunk.layers, tuple(flows)), {})
    verdict = stimsynth.verify(circuit, problem=layout.problem(f"{basis}_round"))
    assert verdict.ok, verdict


def test_packing_keeps_orders_in_the_fewest_layers():
    gates = [(0, 1), (1, 2), (3, 4)]
    assert len(pack(gates, [])) == 2
    assert pack(gates, [(0, [1]), (2, [0])]) == [[(1, 2)], [(0, 1)], [(3, 4)]]
    assert len(pack(gates, [(0, [1]), (2, [0, 1])])) == 2


@pytest.mark.parametrize("distance", [3, 5])
@pytest.mark.parametrize(("kind", "basis"), EXPERIMENTS)
def test_the_circuit_distance_is_at_least_l(kind, basis, distance):
    circuit = noisy_experiment(kind, distance, basis, "uniform", 1e-3)
    assert stimsynth.circuit_distance(circuit).at_least >= distance


def test_without_its_flags_the_distance_falls():
    lines = str(noisy_experiment("color", 5, "Z", "uniform", 1e-3)).splitlines()
    blind = stim.Circuit("\n".join(line for line in lines if ", -1, 0)" not in line))
    assert stimsynth.circuit_distance(blind).faults < 5


def test_injected_faults_have_the_effects_of_stims_error_model():
    circuit = noisy_experiment("teleport", 3, "X", "uniform", 1e-3)
    model = circuit.detector_error_model(flatten_loops=True)
    one_at_a_time = np.eye(model.num_errors, dtype=bool)
    events, flips, _ = model.compile_sampler().sample(
        model.num_errors, bit_packed=True, recorded_errors_to_replay=one_at_a_time
    )
    injected = {bytes(row) for row in np.hstack(inject_single_faults(circuit)) if row.any()}
    assert injected == {bytes(row) for row in np.hstack([events, flips])}


@pytest.mark.parametrize(("kind", "basis"), EXPERIMENTS)
def test_both_decoders_correct_every_single_fault_at_distance_five(kind, basis):
    faults, wrong = miscorrected_faults(noisy_experiment(kind, 5, basis, "uniform", 1e-3))
    assert faults > 10_000
    assert wrong == {"stimsynth": 0, "stimsynth-accurate": 0}
