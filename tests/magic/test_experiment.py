import functools
from collections import Counter

import networkx as nx
import pytest
import stim

import stimsynth
from stimsynth._core.chunk import Chunk
from stimsynth._core.experiment import chunk_circuit
from stimsynth._core.layers import read_layers
from stimsynth._protocols.magic.growth import feedback_after, growth
from stimsynth._protocols.magic.liveness import live_qubits, without_harmless_noise
from stimsynth._protocols.magic.rotations import as_proxy
from stimsynth._protocols.magic.schedule import with_fewest_idles

DISTANCES = [3, 5, 7]
experiment = functools.cache(stimsynth.magic_experiment)


def layers_of(circuit):
    """Each layer's physical operations, as a name and qubits."""
    layers = [[]]
    for instruction in circuit.flattened():
        gate = stim.gate_data(instruction.name)
        if gate.name == "TICK":
            layers.append([])
        elif gate.is_unitary or gate.name in ("R", "RX", "M", "MX"):
            groups = [g for g in instruction.target_groups() if all(t.is_qubit_target for t in g)]
            layers[-1] += [(gate.name, tuple(t.value for t in group)) for group in groups]
    return layers


@pytest.mark.parametrize("basis", "XZ")
@pytest.mark.parametrize(
    "options",
    [
        *({"distance": distance} for distance in DISTANCES),
        {"distance": 3, "rounds": 3, "overlap": False},
        {"distance": 3, "teleport": True},
        {"distance": 5, "teleport": True},
    ],
    ids=str,
)
def test_without_noise_every_parity_is_even(options, basis):
    circuit = experiment(**options, basis=basis)
    circuit.detector_error_model()  # Refuses a random parity.
    detectors, observables = circuit.reference_detector_and_observable_signs()
    assert not detectors.any()
    assert observables.tolist() == [False]


@pytest.mark.parametrize("distance", DISTANCES)
def test_gates_keep_to_the_device(distance):
    device = stimsynth.catalogue[f"magic_d{distance}"].problem.device
    layers = layers_of(experiment(distance=distance, basis="Z"))
    used = nx.Graph([qubits for layer in layers for _, qubits in layer if len(qubits) == 2])
    assert all(device.to_graph().has_edge(*edge) for edge in used.edges)
    assert max(degree for _, degree in used.degree) <= (3 if distance == 3 else 4)
    assert nx.is_planar(used)
    for layer in layers:
        assert set(Counter(q for _, qubits in layer for q in qubits).values()) <= {1}


@pytest.mark.parametrize("distance", [3, 5])
def test_circuits_have_the_full_flag_order(distance):
    circuits = stimsynth.catalogue[f"magic_d{distance}"].circuits
    assert stimsynth.verify(circuits["h_m"], flag_order=distance // 2, weight="pauli")
    assert stimsynth.verify(circuits["ed"], flag_order=distance // 2)


@pytest.mark.parametrize("distance", DISTANCES)
def test_growth_encodes_the_apex(distance):
    code = stimsynth.color_code(distance)
    grown = growth(stimsynth.catalogue[f"magic_d{distance}"].circuits, code)
    flows = [stim.Flow(output=check.pauli) for check in code.checks]
    flows += [stim.Flow(input=stim.PauliString(b), output=code.logical(b)) for b in "XZ"]
    assert not chunk_circuit(Chunk(grown.layers), {}).has_all_flows(flows)
    corrected = Chunk((*grown.layers, feedback_after(grown, code)))
    assert chunk_circuit(corrected, {}).has_all_flows(flows)


@pytest.mark.parametrize("distance", [3, 5])
def test_every_flag_and_result_rejects(distance):
    circuits = stimsynth.catalogue[f"magic_d{distance}"].circuits
    h_m, ed = (circuits[n].num_detectors + circuits[n].num_observables for n in ("h_m", "ed"))
    coordinates = experiment(distance=distance, basis="X").get_detector_coordinates().values()
    colors = [check.detector_color for check in stimsynth.color_code(distance).checks]
    rejecting = [[-1, 1]] * (distance // 2 * (h_m + 2 * ed))
    assert [c[3:] for c in coordinates] == rejecting + [[color, 0] for color in colors]


def test_overlap_saves_idles_and_keeps_each_qubits_order():
    def history(circuit):
        steps = [step for layer in layers_of(circuit) for step in layer]
        return [[step for step in steps if qubit in step[1]] for qubit in range(17)]

    packed, plain = (stimsynth.magic_experiment(3, overlap=overlap) for overlap in (True, False))
    assert history(packed) == history(plain)
    assert sum(live_qubits(packed)[0]) < 0.85 * sum(live_qubits(plain)[0])


def rescheduled(text):
    chunk = Chunk(tuple(read_layers(stim.Circuit(text.replace(";", "\n")))))
    return "; ".join(str(chunk_circuit(with_fewest_idles(chunk, data=[0]), {})).splitlines())


def test_schedule_resets_late_and_measures_early():
    assert rescheduled("R 1; H 0 0 0; CX 0 1; H 0 0; M 1") == (
        "H 0; TICK; H 0; TICK; H 0; R 1; TICK; CX 0 1; TICK; H 0; M 1; TICK; H 0"
    )


def test_schedule_waits_for_the_result_that_feedback_needs():
    assert rescheduled("R 1; M 1; CX rec[-1] 0; H 0") == "R 1; TICK; M 1; TICK; CX rec[-1] 0; H 0"


def test_live_qubits_count_from_reset_to_measurement():
    text = "R 0; TICK; R 1; TICK; M 1; DETECTOR rec[-1]; TICK; H 0; TICK; MPP[noiseless] X0"
    assert live_qubits(stim.Circuit(text.replace(";", "\n"))) == ([1, 2, 2, 1, 0], [2])


def test_either_proxy_holds_the_same_real_protocol():
    x, z = (experiment(distance=3, teleport=True, basis=basis) for basis in "XZ")

    def lines(text):
        return sorted(str(text).splitlines())  # A layer lists its gates by name.

    assert lines(x) != lines(z)
    assert lines(as_proxy(x, "Z")) == lines(z)
    assert lines(as_proxy(z, "X")) == lines(x)
    assert lines(stimsynth.with_real_rotations(x)) == lines(stimsynth.with_real_rotations(z))


def test_dropping_harmless_noise_keeps_the_error_model():
    noisy = stimsynth.add_noise(
        experiment(distance=3, teleport=True, basis="X"), model="uniform", p=1e-3
    ).flattened()
    pruned = without_harmless_noise(noisy)
    assert len(str(pruned)) < 0.8 * len(str(noisy))
    assert pruned.detector_error_model().approx_equals(noisy.detector_error_model(), atol=1e-12)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"distance": 4}, "odd"),
        ({"distance": 9}, "has 3, 5, 7"),
        ({"distance": 3, "basis": "Y"}, "basis"),
        ({"distance": 3, "rounds": 0}, "rounds"),
        ({"distance": 3, "rounds": 10**9}, "at most"),
    ],
)
def test_bad_arguments_are_refused(options, cause):
    with pytest.raises(stimsynth.InputError, match=cause):
        stimsynth.magic_experiment(**options)


@pytest.mark.parametrize("text", ["", "H 0\nM 0", "MPP X0\nOBSERVABLE_INCLUDE(0) rec[-1]"])
def test_other_circuits_have_no_real_rotations(text):
    with pytest.raises(stimsynth.InputError, match="gen magic"):
        stimsynth.with_real_rotations(stim.Circuit(text))
