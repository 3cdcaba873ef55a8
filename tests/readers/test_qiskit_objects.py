"""Qiskit's objects as devices and as noise."""

import datetime
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest
import stim
from qiskit.circuit import IfElseOp, Measure
from qiskit.circuit.library import CZGate, SXGate
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import CouplingMap, InstructionProperties, Target

from stimsynth import InputError, Task, add_noise, draw, read_device, starter_problem
from stimsynth._design.improving.request import resolve
from tests.readers.test_calibration_columns import request
from tests.readers.test_calibrations import CIRCUIT, PROPERTIES

LINE = ((0, 1), (1, 2), (2, 3), (3, 4))
GATES = ["cz", "id", "rz", "sx", "x"]
BACKEND = GenericBackendV2(5, GATES, coupling_map=CouplingMap(LINE), control_flow=True, seed=1)
CONFIGURATION = {"n_qubits": 5, "coupling_map": np.array(LINE), "day": datetime.date(2026, 1, 1)}


def as_object(content):
    """As qiskit-ibm-runtime has its properties and configurations."""
    return SimpleNamespace(**content, to_dict=lambda: content)


@pytest.mark.parametrize(
    "device",
    [BACKEND, BACKEND.target, BACKEND.coupling_map, CONFIGURATION, as_object(CONFIGURATION), LINE],
    ids=lambda device: type(device).__name__,
)
def test_each_is_a_device(device):
    assert read_device(device).edges == LINE
    assert request(device, "uniform").device.edges == LINE
    assert starter_problem(["ZZ_", "_ZZ"], device).device.edges == LINE


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("model", [BACKEND, BACKEND.target], ids=["backend", "target"])
def test_the_noise_is_that_of_the_target(model):
    noisy = add_noise(stim.Circuit("SQRT_X 3 \n TICK \n CZ 2 3 \n TICK \n M 2"), model=model)
    rates = {step.name: step.gate_args_copy() for step in noisy}
    target = BACKEND.target
    lost = 1 - np.exp(-target["measure"][2,].duration / target.qubit_properties[3].t1)
    assert [rates[name][0] for name in ("DEPOLARIZE1", "DEPOLARIZE2", "M", "PAULI_CHANNEL_1")] == (
        pytest.approx(
            [
                1.5 * target["sx"][3,].error,
                1.25 * target["cz"][2, 3].error,
                target["measure"][2,].error,
                lost / 4,
            ],
            rel=1e-5,
        )
    )


@pytest.mark.parametrize("given", [PROPERTIES, as_object(PROPERTIES)], ids=["dict", "object"])
def test_properties_are_a_device_and_noise(given):
    assert "DEPOLARIZE2(0.01) 0 1" in str(add_noise(CIRCUIT, model=given))
    with pytest.warns(UserWarning, match="coupler 1-2$"):
        assert read_device(given).edges == ((0, 1),)


@pytest.mark.filterwarnings("error")
def test_design_and_improve_take_one_backend_for_everything():
    own = stim.Circuit.generated("repetition_code:memory", distance=3, rounds=3)
    limits = {"max_qubits": None, "min_distance": None, "rounds": 3}
    names = BACKEND.operation_names
    improving, _ = resolve(own, device=BACKEND, gates=names, noise=BACKEND, p=None, **limits)
    for found in (request(BACKEND, BACKEND, names), improving):
        assert (found.noise, found.device.edges) == (BACKEND.name, LINE)
        assert {"CZ", "SQRT_X", "S"} <= set(found.chip.gates)


def test_a_target_with_gates_on_all_qubits_and_no_reset():
    target = Target(num_qubits=4)
    target.add_instruction(CZGate())
    target.add_instruction(IfElseOp, name="if_else")
    for operation in (SXGate(), Measure()):
        target.add_instruction(
            operation, {(q,): InstructionProperties(error=0.01) for q in range(4)}
        )
    with pytest.warns(UserWarning) as caught:
        assert len(request(target, target).device.edges) == 6
    assert "no reset is listed in Target" in str(caught[-1].message)


def test_a_backend_is_drawn_as_its_device():
    labels = [text.get_text() for text in draw(BACKEND.target).figure.axes[0].texts]
    assert set("01234") <= set(labels)
    assert draw(stim.Circuit("CZ 0 1"), device=BACKEND).figure.axes


def test_what_has_no_rates_is_no_noise():
    with pytest.raises(InputError, match="CouplingMap: found no error rates"):
        add_noise(CIRCUIT, model=BACKEND.coupling_map)
    with pytest.raises(InputError, match="device: expected a Device"):
        read_device(GenericBackendV2)


def test_names_that_are_no_gates_are_passed_over_but_not_misspelt_ones():
    names = ["measure_2", "cz", "for_loop", "reset_2", "switch_case", "store", "sx", "delay"]
    assert Task(measure="ZZ", gates=names).gates == ("CZ", "SQRT_X")
    for name in ("sxx", "mesure", "t"):
        with pytest.raises(InputError, match=f"unknown gate '{name}'"):
            Task(measure="ZZ", gates=[*names, name])


def test_qiskit_is_not_imported():
    code = "import sys, stimsynth; stimsynth.read_device({'coupling_map': [[0, 1]]})"
    subprocess.run(
        [sys.executable, "-c", f"{code}; assert 'qiskit' not in sys.modules"], check=True
    )
